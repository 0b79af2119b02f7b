-- %q writes a literal that reads back as the same value, and bad formats are refused.
local format = string.format
print(format("%q", 'tab\t quote" slash\\ nul\0 digit\0001 cr\r del\127'))
--> "tab\9 quote\" slash\\ nul\0 digit\0001 cr\13 del\127"
print(format("%q", "two\nlines"))
--> "two\
--> lines"
print(format("%q %q %q %q %q", 1, 1.0, 0.1, math.mininteger, -1 / 0))
--> 1 0x1p+0 0x1.999999999999ap-4 0x8000000000000000 -1e9999
print(format("%q %q", nil, true)) --> nil true
for _, v in ipairs({ "\200\0\n\r1", 1e-310, math.pi, math.maxinteger, 2 ^ 63 }) do
  local back = load("return " .. format("%q", v))()
  assert(back == v and math.type(back) == math.type(v))
end
local function fails(...) return (select(2, pcall(format, ...))) end
print(fails("%q", {})) --> bad argument #2 to 'string.format' (value has no literal form)
print(fails("%5q", "x")) --> specifier '%q' cannot have modifiers
print(fails("%d")) --> bad argument #2 to 'string.format' (no value)
print(fails("%d", 1.5))
--> bad argument #2 to 'string.format' (number has no integer representation)
print(fails("%f", "x")) --> bad argument #2 to 'string.format' (number expected, got string)
print(fails("%y", 1)) --> invalid conversion '%y' to 'format'
print(fails("%ld", 1)) --> invalid conversion '%l' to 'format'
print(fails("%100d", 1)) --> invalid conversion specification: '%100d'
print(fails("%#d", 1)) --> invalid conversion specification: '%#d'
print(fails("%.3c", 65)) --> invalid conversion specification: '%.3c'
print(fails("%5s", "a\0b")) --> bad argument #2 to 'string.format' (string contains zeros)
