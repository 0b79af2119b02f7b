-- pack and unpack integers of every size, and floats, in both byte orders.
local function hex(...)
  return (string.pack(...):gsub(".", function(c) return ("%02x"):format(c:byte()) end))
end
print(hex("<i2", 258), hex(">i2", 258), hex("bB", -1, 255), hex("<i3", -2), hex(">I4", 0xdeadbeef))
--> 0201 0102 ffff feffff deadbeef
print(hex(">j", math.mininteger), hex("<i9", -1), hex("<I9", -1))
--> 8000000000000000 ffffffffffffffffff ffffffffffffffff00
print(hex(">f", 1.5), hex(">d", -2), hex("<n", 0.1), hex("<h>h", 1, 1))
--> 3fc00000 c000000000000000 9a9999999999b93f 01000001
for size = 1, 8 do
  local lowest = -1 << size * 8 - 1
  local format = ">i" .. size .. "<i" .. size
  print(string.unpack(format, format:pack(lowest, ~lowest)))
end
--> -128 127 3
--> -32768 32767 5
--> -8388608 8388607 7
--> -2147483648 2147483647 9
--> -549755813888 549755813887 11
--> -140737488355328 140737488355327 13
--> -36028797018963968 36028797018963967 15
--> -9223372036854775808 9223372036854775807 17
print(string.unpack("<I2i2", "\255\255\255\255")) --> 65535 -1 5
print(string.unpack("ff", string.pack("ff", 0.1, 1 / 0))) --> 0.10000000149012 inf 9
print(string.unpack("i16", string.pack("i16", -5))) --> -5 17
print(pcall(string.pack, "b", 128)) --> false bad argument #2 to 'string.pack' (integer overflow)
print(pcall(string.pack, "I2", 65536))
--> false bad argument #2 to 'string.pack' (unsigned overflow)
print(pcall(string.pack, "i17", 1)) --> false integral size (17) out of limits [1,16]
print(pcall(string.unpack, "<i9", "\0\0\0\0\0\0\0\0\1"))
--> false 9-byte integer does not fit into Lua Integer
