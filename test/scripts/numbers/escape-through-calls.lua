-- Wide numbers keep their values as arguments, varargs, results and errors.
local tiny, huge, wide = 1e-100, 1e100, 1 << 62
local function churn()
  local x = huge
  for _ = 1, 50 do x = x * 1.5 end
  collectgarbage()
end
local function relay(...)
  churn()
  return ...
end
local function rotate(n, a, b, c)
  if n == 0 then return a, b, c end
  return rotate(n - 1, b, c, a)
end
print(relay(tiny * 2, huge * 2, wide + 2)) --> 2e-100 2e+100 4611686018427387906
print(rotate(4, tiny * 3, huge * 3, wide + 3)) --> 3e+100 4611686018427387907 3e-100
print(select(2, relay(tiny * 4, huge * 4, wide + 4))) --> 4e+100 4611686018427387908
print(pcall(relay, tiny * 5, wide + 5)) --> true 5e-100 4611686018427387909
local function throws(x)
  local guard <close> = setmetatable({}, { __close = churn })
  error(x * 6)
end
print(pcall(throws, tiny)) --> false 6e-100
print(xpcall(throws, function(e) return relay(e + 1) end, 1 << 60)) --> false 6917529027641081857
local function returns(x)
  local guard <close> = setmetatable({}, { __close = churn })
  return x * 7, x * 8
end
print(returns(huge)) --> 7e+100 8e+100
local proxy = setmetatable({}, { __index = function(_, k) return relay(k * 9) end })
print(proxy[tiny * 1], proxy[huge * 1]) --> 9e-100 9e+100
local function descend(n, x) return n == 0 and 0 or x * 2 + descend(n - 1, x * 1) end
print(descend(150, tiny)) --> 3e-98
