-- NaN is unequal to everything, and no payload turns it into another value.
local nan = 0 / 0
print(nan == nan, nan ~= nan, rawequal(nan, nan), math.type(nan)) --> false true false float
print(nan < nan, nan <= nan, nan > 1, nan >= 1.0, 1 < nan, math.mininteger <= nan)
--> false false false false false false
print(not (nan < 1), not (nan >= 1)) --> true true
local function is_nan(x) return math.type(x) == "float" and x ~= x end
local inf = math.huge
print(is_nan(inf - inf), is_nan(inf * 0), is_nan(inf % 2), is_nan(1.0 % 0), is_nan((-1) ^ 0.5))
--> true true true true true
print(nan ^ 0, 1 ^ nan, (-1) ^ inf, math.tointeger(nan)) --> 1.0 1.0 1.0 nil
print((tostring(nan):gsub("^-", "")), string.format("%q", nan)) --> nan (0/0)
local box = { nan }
print(box[1] == box[1], box[nan], pcall(rawset, box, nan, 1)) --> false nil false table index is NaN
for _, high in ipairs({ 0x7ff0, 0x7ff8, 0x7ffc, 0x7fff, 0xfff0, 0xfff9, 0xfffc, 0xfffe, 0xffff }) do
  for _, low in ipairs({ 1, 9, 0x100000001, 0xffffffffffff }) do
    box[1] = string.unpack("<d", string.pack("<i8", high << 48 | low))
    assert(is_nan(box[1]) and is_nan(-box[1]) and is_nan(box[1] + 1) and is_nan(math.abs(box[1])))
  end
end
print(is_nan(string.unpack("<f", "\255\255\255\255"))) --> true
