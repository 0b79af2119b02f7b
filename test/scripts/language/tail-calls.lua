-- Tail calls use no stack, whatever they call.
-- heavy
local is_odd
local function is_even(n)
  if n == 0 then return true end
  return is_odd(n - 1)
end
function is_odd(n)
  if n == 0 then return false end
  return is_even(n - 1)
end
print(is_even(1000001)) --> false
local callable = setmetatable({}, {
  __call = function(self, n, ...)
    if n == 0 then return ... end
    return self(n - 1, ...)
  end,
})
print(callable(300000, "carried", nil)) --> carried nil
local function native(...) return math.max(...) end
print(native(1, 5, 3)) --> 5
local function call(f, junk) return f(), junk end
local function closes_upvalue(value)
  return call(function() return value end, "overwrites the frame")
end
print(closes_upvalue("captured")) --> captured overwrites the frame
