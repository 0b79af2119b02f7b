-- Wide numbers survive on a suspended stack and in transfers between stacks.
local function churn()
  local x = 1e-100
  for _ = 1, 100 do x = x * 1.5 end
  collectgarbage()
end
for _, seed in ipairs({ 1e-30, 1e100, 1 << 60 }) do
  local peek
  local step = coroutine.wrap(function(x, ...)
    local held = x * 2
    peek = function() return held end
    local received = coroutine.yield(x * 3)
    return held, received, ...
  end)
  local yielded = step(seed * 1, seed * 5)
  churn()
  print(yielded, peek(), step(seed * 4))
  step = nil
  churn()
  assert(peek() == seed * 2)
end
--> 3e-30 2e-30 2e-30 4e-30 5e-30
--> 3e+100 2e+100 2e+100 4e+100 5e+100
--> 3458764513820540928 2305843009213693952 2305843009213693952 4611686018427387904 5764607523034234880
local failed = coroutine.create(function(x) error(x * 7) end)
print(coroutine.resume(failed, 1e-200)) --> false 7e-200
churn()
print(coroutine.close(failed)) --> false 7e-200
