-- Every number acts as a double. A function has one constant for 0 and -0 in lua5.1, so -0 is computed here.
local zero, one, big = 0, 1, 2251799813685 * 1000 + 247
local function exact(n) return ("%.17g"):format(n) end

-- Text
print(60000 / 2000, "window:" .. 60000 / 2000, 2 ^ 10, 1e14 - 1, 1e14, 100000000000000, 0.1 + 0.2)
--> 30 window:30 1024 99999999999999 1e+14 1e+14 0.3
print(table.concat({ 4 / 2, 1e15, 2.5 }, " "), ("%s"):format(4 / 2), tostring(-1e100)) --> 2 1e+15 2.5 2 -1e+100
io.write(4 / 2, " ", 123456789012345678, "\n") --> 2 1.2345678901235e+17

-- Whole numbers neither wrap around nor stay exact.
print(exact(big + one), exact(-big - one), exact(big * 4 + 5), exact(big * big))
--> 2251799813685248 -2251799813685248 9007199254740992 5.0706024009129131e+30
print(exact(9007199254740992 + one), exact(9007199254740993), exact(0xffffffffffffffff))
--> 9007199254740992 9007199254740992 1.8446744073709552e+19
print(exact(4294967296 * 4294967296), exact(9223372036854775807 + 1), big * 4 + 4 == big * 4 + 5)
--> 1.8446744073709552e+19 9.2233720368547758e+18 true
print(exact(math.floor(2 ^ 62) * 4), exact(math.abs(-2 ^ 63)), exact(math.ceil(1e300)))
--> 1.8446744073709552e+19 9.2233720368547758e+18 1.0000000000000001e+300

-- Negative zero
print(-zero, zero * -one, -one * zero, zero * -1, zero / -one, -zero + zero, 1 / -zero) --> -0 -0 -0 -0 -0 0 -inf
print(loadstring("return -0")(), loadstring("return 0 * -1")(), -zero == zero, tonumber("-0")) --> -0 -0 true -0
print(math.floor(-zero), math.ceil(-0.5), math.fmod(-4, 2), math.modf(-3)) --> -0 -0 -0 -3 -0

-- Remainders
local function isNan(n) return n ~= n end
print(isNan(5 % zero), isNan(5 % math.huge), isNan(math.fmod(5, zero)), -7 % 3, 7 % -3, 5.5 % 2)
--> true true true 2 -2 1.5
print(exact(1e17 % 7), exact(2 ^ 53 % 3), exact(big % 10), exact(1 % 0.1)) --> 0 2 7 0

-- Numerals in strings
print(tonumber("0x10"), tonumber("0x1p4"), tonumber(" 1e1 "), tonumber("inf"), tonumber("-Infinity"))
--> 16 16 10 inf -inf
print(isNan(tonumber("nan")), tonumber("10\0more"), tonumber("infin"), tonumber("1e"), tonumber("0x"))
--> true 10 nil nil nil
print(exact(tonumber("0x1ffffffffffffffff")), exact(tonumber("9007199254740993")))
--> 3.6893488147419103e+19 9007199254740992
print(tonumber("1.5", 10), tonumber(10, 2), tonumber("0xff", 16), tonumber("-1", 16), tonumber("8", 8))
--> 1.5 2 255 1.844674407371e+19 nil

-- Arithmetic converts strings itself.
print("10" + 1, "0x10" * "2", -"2", "7" % "4", "2" ^ "3", getmetatable("").__add) --> 11 32 -2 3 8 nil
getmetatable("").__add = function() return "handler" end
print("1" + "2", "a" + "2") --> 3 handler
getmetatable("").__add = nil

-- Loops
local function visited(start, limit, step)
  local seen = {}
  for n = start, limit, step do
    seen[#seen + 1] = exact(n)
    if #seen == 3 then break end
  end
  return table.concat(seen, " ")
end
print(visited(1, 1, 0), "|", visited(1, 2, 0), "|", visited("1", "2", "1"), "|", visited(1, 0 / 0, -1))
--> 1 1 1 |  | 1 2 |
print(visited(0.1, 1, 0.3), "|", visited(1, math.huge, 1), "|", visited(1, 2.5, 1))
--> 0.10000000000000001 0.40000000000000002 0.69999999999999996 | 1 2 3 | 1 2
print(visited(big - 1, math.huge, 1), "|", visited(big * 4 + 2, 1e300, 1))
--> 2251799813685246 2251799813685247 2251799813685248 | 9007199254740990 9007199254740991 9007199254740992
print(visited(1, math.huge, big * 2 - big)) --> 1 2251799813685248 4503599627370495

-- Keys
local keys = { [4 / 2] = "two", [2 ^ 53] = "large", [2 ^ 70] = "huge", [zero] = "zero" }
print(keys[2], keys[9007199254740993], keys[2 ^ 35 * 2 ^ 35], keys[-zero], keys[2.5]) --> two large huge zero nil

-- Hot code has guessed integers, and meets the rest late.
local list, sum, product, signs = { 10, 20, 30 }, big - 29000, 1, ""
for turn = 1, 30000 do
  sum = sum + 1
  product = turn < 29900 and turn * 3 or product * 3
  list[(turn % 3 + 1) * 2 / 2] = list[(turn % 2 + 1) * 2 / 2] + 1
  if turn > 29997 then signs = signs .. (turn - 29999) * -1 .. " " end
end
print(exact(sum), exact(product), signs, unpack(list))
--> 2251799813686247 1.3868345243129765e+53 1 -0 -1  15020 15020 15021
