-- Hot loops and hot callees yield with numbers live in every frame.
-- heavy
local function leaf(i, x) --jit inlined
  if i % 1000 == 0 then return x + coroutine.yield(i) end
  return x + 1
end
local function middle(i, x) return 1 * leaf(i, x) + 0 end --jit inlined
local function body() --jit compiled
  local x, tiny, wide = 0, 0.0, 1 << 62
  for i = 1, 4000 do
    tiny, wide = tiny + 2.0 ^ -300, wide + 1
    x = middle(i, x)
  end
  return x, tiny / 2.0 ^ -300, wide
end
local first, second = coroutine.wrap(body), coroutine.wrap(body)
print(first(), second(), first(1), second(1), first(1), second(0.5), first(1), second("2"))
--> 1000 1000 2000 2000 3000 3000 4000 4000
print(first(1)) --> 4000 4000.0 4611686018427391904
print(second(1)) --> 4000.5 4000.0 4611686018427391904
local lazy = setmetatable({}, { __index = function(_, i) return coroutine.yield(i) end })
local reader = coroutine.wrap(function()
  local sum = 0
  for i = 1, 4000 do sum = sum + lazy[i] end
  return nil, sum
end)
local asked, sum = reader()
while asked do asked, sum = reader(asked < 3500 and asked or 0.5) end
print(sum) --> 6123500.5
--jit compiled
