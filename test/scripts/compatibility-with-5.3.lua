-- What Lua 5.4's releases keep from 5.3.
print(math.pow(2, 10), math.pow("2", 0.5) == 2 ^ 0.5, math.log10(1000)) --> 1024.0 true 3.0
print(math.atan2(1, -1) == math.atan(1, -1), math.cosh(0), math.sinh(0), math.tanh(100)) --> true 1.0 0.0 1.0
print(math.frexp(8)) --> 0.5 4
print(math.frexp(-0.75)) --> -0.75 0
print(math.frexp(0)) --> 0.0 0
print(math.frexp(math.huge)) --> inf 0
print(math.frexp(5e-324)) --> 0.5 -1073
print(select(2, math.frexp(0x1.fffffffffffffp1023))) --> 1024
print(math.ldexp(0.5, 4), math.ldexp(1, -1074), math.ldexp(3, -1075)) --> 8.0 4.9406564584125e-324 9.8813129168249e-324
print(math.ldexp(1, 1024), math.ldexp(1e308, -9999), math.ldexp(5e-324, 2097)) --> inf 0.0 8.9884656743116e+307
print(pcall(math.ldexp, 1, 1.5)) --> false bad argument #2 to 'math.ldexp' (number has no integer representation)

local class = { __lt = function(a, b) return a.n < b.n end }
local one, two = setmetatable({ n = 1 }, class), setmetatable({ n = 2 }, class)
print(one <= two, two <= one, one <= one, one >= two) --> true false true false
local count = 0
for _ = 1, 100 do
  if one <= two and not (two <= one) then count = count + 1 end
end
print(count) --> 100
class.__le = function() return false end
print(one <= two) --> false

local yielding = setmetatable({}, { __lt = function(a) return coroutine.yield(a) end })
local step = coroutine.wrap(function() return yielding <= 7 end)
print(step(), step(false)) --> 7 true
print(pcall(function() return {} <= {} end) == false) --> true
