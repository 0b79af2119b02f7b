-- neap only
local bit, bit32 = require "bit", require "bit32"

local function fails(f, ...)
  print((select(2, pcall(f, ...))))
end

print(bit.tobit(0xffffffff), bit.bnot(0), bit32.bnot(0), bit.bswap(0x80)) --> -1 -1 4294967295 -2147483648
print(bit.band(2 ^ 32 + 7, 5), bit.bor("0x10", 1.5), bit32.bxor(2.5, -1)) --> 5 18 4294967293
print(bit.tobit(1 << 60 | 3), bit32.band(math.mininteger + 9), bit32.bor(math.mininteger)) --> 3 9 0
print(bit.lshift(1, 33), bit32.lshift(1, 33), bit32.lshift(1, 1 << 32), bit32.rshift(1, -4)) --> 2 0 0 16
print(bit32.arshift(-1, math.maxinteger), bit32.arshift(-1, math.mininteger)) --> 4294967295 0
print(bit.tohex(255), bit.tohex(255, -4), bit.tohex(-1, -2 ^ 31), #bit.tohex(1, 0)) --> 000000ff 00FF FFFFFFFF 0
print(bit32.band(), bit32.btest(), bit32.btest(1, 2), bit32.extract(6, 1, nil)) --> 4294967295 true false 1

fails(bit.band) --> bad argument #1 to 'bit.band' (number expected, got no value)
fails(bit.bor, 1, 2, setmetatable({}, { __bor = print })) --> bad argument #3 to 'bit.bor' (number expected, got table)
fails(bit32.extract, 1, -1) --> bad argument #2 to 'bit32.extract' (field cannot be negative)
fails(bit32.replace, 1, 1, 0, 0) --> bad argument #4 to 'bit32.replace' (width must be positive)
fails(bit32.extract, 1, 31, math.maxinteger) --> trying to access non-existent bits

-- Inlined calls agree with those that pcall makes, for each form that compiled code may have a number in.
local VALUES = { 0, 5, -3, 31, 32, 2.5, -7.0, 1e-300, 0xdeadbeef, -2 ^ 40, math.mininteger, math.maxinteger }
local CHECK = [[
  local f, values = ...
  local function agree(result, ...) assert(result == select(2, pcall(f, ...))) end
  for i = 0, #values * #values - 1 do
    local a, b = values[i // #values + 1], values[i % #values + 1]
    local mixed = math.max(i - 70, 0.5)
    agree(f(a, b), a, b)
    agree(f(i * 7919, i - 70), i * 7919, i - 70)
    agree(f(i / 4, 3, a), i / 4, 3, a)
    agree(f(mixed, mixed), mixed, mixed)
  end]]
for _, f in ipairs { bit.bxor, bit.arshift, bit.ror, bit32.btest, bit32.lshift, bit32.arshift, bit32.lrotate } do
  load(CHECK .. " -- " .. tostring(f))(f, VALUES)
end

local fields = 0
print(pcall(function()
  for lowest = 0, 40 do
    fields = bit32.replace(fields, bit32.extract(0x12345678, lowest, 2), lowest, 2)
  end
end)) --> false script.lua:42: trying to access non-existent bits
print(bit.tohex(fields)) --> 12345678
