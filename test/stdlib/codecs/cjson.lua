local cjson = require(ARGV[3])

local PIECES = {
  "{", "}", "[", "]", ",", ":", '"', "\\", " ", "\n", "\t", "\v", "\0", "\1", "\255", "/", "0", "7", "-", "+", ".", "e", "E", "x",
  "true", "false", "null", "nul", "inf", "Infinity", "NaN", "nan(1)", "0x1F", "0X.8p-2", "1e999", "00", '"a"',
  "\\n", "\\/", "\\u", "\\u00e9", "\\u0000", "\\ud83d\\ude00", "\\ud83d", "\\uDC00", "\\q",
}
local function piece()
  return pick(PIECES)
end

local function decimal(digits, exponent)
  return tonumber(digits .. "e" .. exponent)
end
local function number()
  return pick {
    whole(8), whole(8), whole(62), whole(50) + 0.0, whole(20) / 8, whole(40) / 7919, decimal(whole(52), random(70) - 50),
    decimal(whole(10), random(600) - 300), decimal(1, random(40) - 20), decimal(1, random(16)) - 0.5, -0.0,
    decimal(("9"):rep(random(17)) .. random(9), random(50) - 35), decimal(whole(12) .. 5, random(40) - 20),
  }
end
local function text()
  return pick { "", "key", bytes(random(4)), bytes(random(50)), ("plain text "):rep(random(70)) .. "/\127" }
end
local function oddity()
  return pick { 1 / 0, -1 / 0, 0 / 0, print, io.stdout, { [true] = 1 }, { [1 / 0] = 1 } }
end

--- With `isOrdered`, no object has two members, and a value may be one that JSON cannot have.
local function value(depth, isOrdered)
  local kind = depth == 0 and 1 or random(6)
  if isOrdered and random(40) == 1 then return oddity() end
  if kind <= 2 then return pick { number(), number(), text(), true, false, cjson.null } end
  if kind == 3 then return list(random(6) - 1, function() return value(depth - 1, isOrdered) end) end
  local map = {}
  for _ = 1, isOrdered and 1 or random(6) do
    local key = kind == 4 and random(pick { 4, 12, 30 }) or pick { text(), text(), random(3), random(9) / 4, -1, 0 }
    map[key] = value(depth - 1, isOrdered)
  end
  return map
end

local function switch()
  return pick { true, false, true, false, "on", "off", "null", 1 }
end
local function limit()
  return pick { random(5) - 1, random(14), 1000, 1000, 1000, -1, "3", 1.5, "x" }
end
local SETTINGS = {
  { "encode_sparse_array", switch, limit, limit }, { "encode_max_depth", limit }, { "decode_max_depth", limit },
  { "encode_number_precision", limit }, { "encode_keep_buffer", switch }, { "encode_invalid_numbers", switch },
  { "decode_invalid_numbers", switch },
}

local function encodeSorted(item)
  local isEncoded, encoded = pcall(cjson.encode, item)
  return isEncoded and encoded ~= nil and sortedBytes(encoded)
end
local function decode(encoded)
  local decoded, problem = cjson.decode(encoded)
  return decoded, problem, math.type(decoded)
end

local plain = require("cjson.safe").new()
plain.encode_invalid_numbers(true)
for round = 1, ROUNDS do
  if round % 8 == 0 then cjson = cjson.new() end
  local setting = pick(SETTINGS)
  try(setting[1], cjson[setting[1]], unpack(list(random(#setting + 1) - 1, function(i) return (setting[i + 1] or switch)() end)))
  try("encode", cjson.encode, value(3, true))
  try("encode", cjson.encode, list(8, number))
  try("encode", encodeSorted, value(3, false))
  local encoded = plain.encode(value(3, true)) or ("%.17g"):format(number())
  try("decode", decode, encoded)
  try("decode", decode, damage(encoded, piece))
  try("decode", decode, damage(('{"a":[1,2.5e3,%.17g,"b"], "a" : {"c":null}}'):format(number()), piece))
  try("decode", decode, table.concat(list(random(5), piece)))
end
return table.concat(log, "\n")
