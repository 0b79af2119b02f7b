-- neap only
local cmsgpack, safe, struct = require "cmsgpack", require "cmsgpack.safe", require "struct"

local function hex(bytes)
  return (bytes:gsub(".", function(byte) return ("%02x"):format(byte:byte()) end))
end

print(hex(cmsgpack.pack(1, -33, 2.0, 0.5, nil, print, "a", {}, { a = true }))) --> 01d0df02ca3f000000c0c0a1619081a161c3
print(cmsgpack.unpack(cmsgpack.pack(math.maxinteger, math.mininteger, 2 ^ 63, 1e-300, 7.0)))
--> 9223372036854775807 -9223372036854775808 9.2233720368548e+18 1e-300 7
local back = cmsgpack.unpack(cmsgpack.pack { list = { 1e-300, 1 << 62, "x" }, [0.5] = 1e300 })
print(back[0.5], table.unpack(back.list)) --> 1e+300 1e-300 4611686018427387904 x
print(cmsgpack.unpack_limit("\1\2\3", 2)) --> 2 1 2
print(cmsgpack.unpack_one("\1\2\3", 2)) --> -1 3

local cycle = {}
cycle[1] = cycle
print(hex(cmsgpack.pack(cycle)) == ("91"):rep(16) .. "c0") --> true
print(safe.unpack "\221\255\255\255\255\1") --> nil Missing bytes in input.
print(safe.unpack "\193") --> nil Bad data format in input.
print(safe.unpack "\129\192\1") --> nil table index is nil
print(safe.unpack(nil)) --> nil bad argument #1 to '?' (string expected, got nil)

print(hex(struct.pack(">!4bi2c2sf", -1, 258.9, "abc", "z", 1))) --> ff00010261627a003f800000
print(struct.unpack("<lL", struct.pack("<lL", math.mininteger + 1, math.maxinteger)))
--> -9223372036854775807 9223372036854775807 17
print(struct.unpack("Li9", struct.pack("Li9", -1, -2))) --> 1.844674407371e+19 -2 18
print(struct.size "!bd", struct.unpack("Bc0", "\2abc")) --> 16 ab 4
print(pcall(struct.unpack, "Lc0", ("\255"):rep(9))) --> false bad argument #2 to 'struct.unpack' (data string too short)
