local function try(source)
  local ok, problem = pcall(assert(loadstring(source, "=s")))
  return ok and "no error" or (problem:gsub("^s:1: ", ""))
end
local function names(library)
  local all = {}
  for name in pairs(library) do all[#all + 1] = name end
  table.sort(all)
  return table.concat(all, " ")
end

print(names(math))
--> abs acos asin atan atan2 ceil cos cosh deg exp floor fmod frexp huge ldexp log log10 max min mod modf pi pow rad random randomseed sin sinh sqrt tan tanh
print(math.mod == math.fmod, math.log(8, 2) == math.log(8), math.atan(1, 2) == math.atan(1), math.max("3", 2))
--> true true true 3
print(math.random(1.9), math.random(-3.5, -3.1), select("#", math.randomseed(1.5)), math.modf(-math.huge))
--> 1 -3 0 -inf -0
print(try "math.random(0)") --> bad argument #1 to 'random' (interval is empty)
print(try "math.random(2, 1)") --> bad argument #2 to 'random' (interval is empty)
print(try "math.max(1, {})") --> bad argument #2 to 'max' (number expected, got table)
print(try "math.atan2(1)") --> bad argument #2 to 'atan2' (number expected, got no value)

print(names(string)) --> byte char dump find format gfind gmatch gsub len lower match rep reverse sub upper
print(string.gfind == string.gmatch, ("ab"):rep(2.9, ","), ("hello"):sub(1.9, "3.5"), ("abc"):byte(2.5))
--> true abab hel 98
print(("abc"):sub(1, math.huge) == "", ("abc"):find("", 10)) --> true 4 3
print(("abc d"):gsub("%w*", "-")) --> -- -- 4
for word in ("ab c"):gmatch("%a*", 4) do io.write("<", word, ">") end
print() --> <ab><><c><>
print(("abc"):gsub("b", "%x%%"), #("abc"):gsub("b", "%"), ("a g"):find("%g"), ("a\0b"):find("%z")) --> ax%c 3 3 2 2
print(("a\0b"):find("a\0."), ("a\0."):find("a\0."), ("ab"):find(".\0c")) --> nil 1 1 1
print(try "('a'):gsub('a', '%2')") --> invalid capture index
print(try "('a'):gsub('a', true)") --> bad argument #2 to 'gsub' (string/function/table expected)
print(try "('a'):find('%b')") --> unbalanced pattern
print(try "string.char(256)") --> bad argument #1 to 'char' (invalid value)

print(("%d %5.2d %i %x %c %u"):format(3.9, -1.5, "7", -1, 65.5, 2 ^ 63))
--> 3   -01 7 ffffffffffffffff A 9223372036854775808
print(("[%05s] [%+x] [%#d] [%s] [%c]"):format("a", 10, 1, "a\0b", 0), #("%s"):format(("\0"):rep(100)))
--> [    a] [a] [1] [a] [] 100
print((("%q %q"):format("\r\0\n\"\\", 4 / 2):gsub("\n", "n"))) --> "\r\000\n\"\\" "2"
print(try "('%s'):format({})") --> bad argument #1 to 'format' (string expected, got table)
print(try "('%a'):format(1)") --> invalid option '%a' to 'format'
print(try "('%100d'):format(1)") --> invalid format (width or precision too long)
print(try "('%------d'):format(1)") --> invalid format (repeated flags)

print(names(table)) --> concat foreach foreachi getn insert maxn remove setn sort
local t = { 1, 2 }
table.insert(t, 5, "far")
table.insert(t, 1.5, "first")
print(t[1], t[5], select("#", table.remove({})), select("#", table.remove({ 1 }, 2)), unpack({ 1, 2, 3 }, "2", 3.5))
--> first far 0 0 2 3
print(#{ 1, nil, 1, nil }, #{ nil, 1, nil }, #{ 1, nil, 1 }) --> 1 0 3
print(table.getn { 1, 2 }, table.maxn { 1, [7.5] = 1, x = 1 }, table.maxn {}) --> 2 7.5 0
print(table.foreach({ a = 1 }, function(key) return key end), table.foreachi({ 5, 6 }, math.max)) --> a 5
print(try "table.setn({}, 1)") --> 'setn' is obsolete
print(try "table.concat({ 1, {} })") --> invalid value (table) at index 2 in table for 'concat'
print(try "table.insert({}, 1, 2, 3)") --> wrong number of arguments to 'insert'
-- An order that contradicts itself is found out only beyond the ends of the list.
print(try "table.sort({ 3, 1, 2, 4, 5 }, function() return true end)") --> invalid order function for sorting
print(try "table.sort({ 1, 1, 1, 1, 1 }, function(a, b) return a <= b end)") --> attempt to compare nil with number
