-- Floats keep their bits on both sides of every exponent where an encoding ends.
local function from_bits(bits) return (string.unpack("<d", string.pack("<i8", bits))) end
local function to_bits(x) return (string.unpack("<i8", string.pack("<d", x))) end
local function intact(bits)
  local x = from_bits(bits)
  local stored = { x, negated = -x }
  return to_bits(stored[1] * 1) == bits and to_bits(stored.negated) == bits | 1 << 63
end
local edges = {
  1, 64, 128, 256, 768, 896, 897, 960, 1088, 1151, 1152, 1280, 1792, 1920, 1984, 2047,
}
for _, exponent in ipairs(edges) do
  local first = exponent << 52
  local below, above = from_bits(first - 1), from_bits(first)
  assert(intact(first - 1) and intact(first))
  assert(below < above and below ~= above and -below > -above)
  assert(below + (above - below) == above or above == math.huge)
  print(exponent, string.format("%a %a", below, above))
end
--> 1 0x0.fffffffffffffp-1022 0x1p-1022
--> 64 0x1.fffffffffffffp-960 0x1p-959
--> 128 0x1.fffffffffffffp-896 0x1p-895
--> 256 0x1.fffffffffffffp-768 0x1p-767
--> 768 0x1.fffffffffffffp-256 0x1p-255
--> 896 0x1.fffffffffffffp-128 0x1p-127
--> 897 0x1.fffffffffffffp-127 0x1p-126
--> 960 0x1.fffffffffffffp-64 0x1p-63
--> 1088 0x1.fffffffffffffp+64 0x1p+65
--> 1151 0x1.fffffffffffffp+127 0x1p+128
--> 1152 0x1.fffffffffffffp+128 0x1p+129
--> 1280 0x1.fffffffffffffp+256 0x1p+257
--> 1792 0x1.fffffffffffffp+768 0x1p+769
--> 1920 0x1.fffffffffffffp+896 0x1p+897
--> 1984 0x1.fffffffffffffp+960 0x1p+961
--> 2047 0x1.fffffffffffffp+1023 inf
