-- What an intrinsic declines is converted and handed back to it, or goes through Lua's operators.
print(math.floor("3.7"), math.abs("-3"), math.sqrt("16", "extra"), math.fmod("7", 4), math.ult("1", 2.0)) --> 3 3.0 4.0 3.0 true
print(math.floor(1e100), math.ceil(-1 / 0), math.modf(1e100)) --> 1e+100 -inf 1e+100 0.0
print(math.log(8, "2"), math.log("1", nil), math.type("1"), math.tointeger({})) --> 3.0 0.0 nil nil
print(math.max(1, 2.5, -1, 2), math.min(math.maxinteger, 2.0 ^ 63, math.maxinteger - 1)) --> 2.5 9223372036854775806
print(math.random("4", 4.0), math.type(math.random(0))) --> 4 integer

print(table.remove({}, 1), table.unpack({ 1, nil, 3 }, 0, 4)) --> nil nil 1 nil 3 nil

-- `concat` joins the items of such a list in batches, and needs one separator between batches too.
local list = {}
local proxy = setmetatable({}, { __index = list })
for i = 1, 2049 do list[i] = i % 2 == 0 and i or "x" end
for _, count in ipairs { 0, 1023, 1024, 1025, 2048, 2049 } do
  assert(table.concat(proxy, ", ", 1, count) == table.concat(list, ", ", 1, count))
end
print(pcall(table.concat, proxy, "", 1, 2050)) --> false invalid value (nil) at index 2050 in table for 'concat'
