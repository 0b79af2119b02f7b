-- Overflow, division by zero and arithmetic on infinities.
local inf, largest = math.huge, 1.7976931348623157e308
print(inf, -inf, 1 / 0, -1 / 0, largest * 2, largest + 1 == largest) --> inf -inf inf -inf inf true
print(inf == inf, inf > largest, inf > math.maxinteger, -inf < math.mininteger)
--> true true true true
print(inf + 1, inf * -1, 1 / inf, -1 / inf, inf ^ -1, 2 ^ 1024, 2 ^ -1075)
--> inf -inf 0.0 -0.0 0.0 inf 0.0
print(1 // 0.0, -1 // 0.0, 1 // inf, -1 // inf) --> inf -inf 0.0 -0.0
print(5 % inf, -5 % inf, 5 % -inf, -5 % -inf) --> 5.0 inf -inf -5.0
print(math.floor(inf), math.ceil(-inf), math.tointeger(inf), math.modf(inf))
--> inf -inf nil inf 0.0
print(math.log(0), math.exp(1000), math.exp(-inf), math.atan(inf)) --> -inf inf 0.0 1.5707963267949
print(tonumber("inf"), tonumber("1e999"), string.format("%5.1f|%e|%q", inf, -inf, inf))
--> nil inf   inf|-inf|1e9999
local t = { [inf] = "up", [-inf] = "down" }
print(t[1 / 0], t[-largest * 2], t[largest]) --> up down nil
print(pcall(function() return inf | 0 end))
--> false script.lua:17: number (upvalue 'inf') has no integer representation
