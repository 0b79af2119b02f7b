-- tonumber accepts Lua's numerals, or whole numbers in a given base.
print(tonumber("10"), tonumber("  -7  "), tonumber("+3"), tonumber("\t1.5\n"), tonumber(2.5))
--> 10 -7 3 1.5 2.5
print(tonumber("1e2"), tonumber(".5"), tonumber("5."), tonumber("0x1p-2"), tonumber("-0x10"))
--> 100.0 0.5 5.0 0.25 -16
print(tonumber("9223372036854775807"), tonumber("9223372036854775808"))
--> 9223372036854775807 9.2233720368548e+18
print(tonumber("-9223372036854775808"), tonumber("0x1ffffffffffffffff")) --> -9223372036854775808 -1
local refused = { "", " ", ".", "1e", "0x", "1 2", "- 1", "1\0", "nan", "Infinity", "0b1", "1_0" }
for _, text in ipairs(refused) do
  assert(tonumber(text) == nil, text)
end
print(tonumber(nil), tonumber({}), tonumber(true)) --> nil nil nil
print(tonumber("101", 2), tonumber("-ff", 16), tonumber(" Zz ", 36), tonumber("777", 8))
--> 5 -255 1295 511
print(tonumber("8", 8), tonumber("1.0", 10), tonumber("0x10", 16), tonumber("", 2))
--> nil nil nil nil
print(tonumber("ffffffffffffffff", 16)) --> -1
print(pcall(tonumber)) --> false bad argument #1 to 'tonumber' (value expected)
print(pcall(tonumber, 10, 10)) --> false bad argument #1 to 'tonumber' (string expected, got number)
print(pcall(tonumber, "1", 37)) --> false bad argument #2 to 'tonumber' (base out of range)

-- Numerals beyond the exact powers of ten are rounded as the compiler rounds them.
print(("%a %a"):format(tonumber("1e-40"), tonumber("6.02214076e23"))) --> 0x1.16c262777579cp-133 0x1.fe185ca57c517p+78
print(("%a %a"):format(tonumber("-1.602176634e-250"), tonumber("123456789012345678e250"))) --> -0x1.25a94cde3261dp-830 0x1.324d1f9e380c7p+887
-- The first is almost a tie, and the others lie past what the kernel reads.
print(("%a %a %a"):format(tonumber("1e23"), tonumber("1e308"), tonumber("1e-320"))) --> 0x1.52d02c7e14af6p+76 0x1.1ccf385ebc8ap+1023 0x0.00000000007e8p-1022
print(tonumber("0e99"), tonumber("-0e-99"), tonumber("1e999"), tonumber("1e-999")) --> 0.0 -0.0 inf 0.0
local wrong = 0
for exponent = -270, 270, 9 do
  local numeral = (exponent * 2654435761 % 1000003) ^ 3 // 7 .. ""
  numeral = numeral:gsub("e.*", "") .. "e" .. exponent
  if tonumber(numeral) ~= load("return " .. numeral)() then wrong = wrong + 1 end
end
print(wrong) --> 0
