-- An inlined function's tail call moves its arguments down, over the slot that held the callee.
local function make(n)
  return function(a, b)
    for _ = 1, 100 do a = a + n end
    return a + #b
  end
end
local function twice(g) --jit inlined
  g(1, {})
  return g(2, { 1 })
end
local function run(callees) --jit compiled
  local total = 0
  for i = 1, 3000 do total = total + twice(callees[i % 2 + 1]) end
  return total
end
print(run { make(1), make(2) }) --> 459000
