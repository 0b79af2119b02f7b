-- Fibonacci numbers by double recursion, with floats for arguments and results.
-- Stresses floats that cross calls and wait on the stack while other calls run.
local size = tonumber(arg and arg[1]) or 36

local function fib(n)
  if n < 2.0 then
    return n
  end
  return fib(n - 1.0) + fib(n - 2.0)
end

local function fib_by_iteration(n)
  local current, following = 0.0, 1.0
  for _ = 1, n do
    current, following = following, current + following
  end
  return current
end

local result = fib(size + 0.0)
assert(result == fib_by_iteration(size))
print(string.format("fib(%d) = %.1f", size, result))
