-- neap only
local cjson, safe = require "cjson", require "cjson.safe"
local encode, decode = cjson.encode, cjson.decode

local numbers = decode "[1, -0, 0x10, 1e999, 9007199254740993]"
print(table.unpack(numbers)) --> 1.0 -0.0 16.0 inf 9.007199254741e+15
print(encode { 1, 2.0, 0.1, 1 << 60, -1.5e-7, false, [8] = "/" })
--> [1,2,0.1,1.1529215046068e+18,-1.5e-07,false,null,"\/"]
print(encode(decode '{"a":[],"b":null,"c":"\\ud83d\\ude00"}')) --> {"a":{},"b":null,"c":"😀"}
print(cjson.null == require("neap.json").null, cjson.null == safe.null) --> true true

print(pcall(decode, '{"a" "b"}')) --> false Expected colon but found T_STRING at character 6
print(safe.decode '[1 "\\ud83d"]') --> nil Expected comma or array end but found invalid unicode escape code at character 5
print(safe.encode { [20] = 1 }) --> nil Cannot serialise table: excessively sparse array
local cycle = {}
cycle.next = cycle
print(safe.encode(cycle)) --> nil Cannot serialise, excessive nesting (1001)

-- Each instance has its own settings.
local own = cjson.new()
print(own.encode_sparse_array(true)) --> true 2 10
print(own.encode { [20] = 1 }, cjson.encode_sparse_array()) --> {"20":1} false 2 10
print(own.encode_number_precision(16), own.encode(2 ^ 53), encode(2 ^ 53)) --> 16 9007199254740992 9.007199254741e+15

-- OpenResty's additions. All instances know the same metatables.
print(encode { cjson.empty_array, setmetatable({}, safe.empty_array_mt), setmetatable({ 1, a = 2 }, own.array_mt) })
--> [[],[],[1]]
print(encode(setmetatable({ a = 1 }, cjson.empty_array_mt))) --> {"a":1}
own.decode_array_with_array_mt(true)
print(encode(own.decode '[[],{}]'), getmetatable(own.decode "[1]") == cjson.array_mt) --> [[],{}] true
own.encode_empty_table_as_object(false)
own.encode_escape_forward_slash(false)
print(own.encode { {}, "/" }, encode { {}, "/" }) --> [[],"/"] [{},"\/"]

-- The debug library reaches the settings, and nothing that it stores there does harm.
local _, settings = debug.getupvalue(own.encode, 1)
for _, junk in ipairs { "text", -1, 1e300, math.maxinteger, {} } do
  for index in pairs(settings) do
    settings[index] = junk
  end
  pcall(own.encode, { 1.5, 1e20, 1 / 0, {}, [9] = "/" })
  pcall(own.decode, "[[1], null, nan]")
end
print(own.encode "done") --> "done"
