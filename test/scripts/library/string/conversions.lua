-- Arguments are converted as they are reached, so the first mistake is the one that is reported.
local function problem(...) return (select(2, pcall(...)):gsub(" to '.-'", "")) end
print(string.char("65", 66.0), utf8.char("0x41"), ("%d %.1f"):format("10", "2.5")) --> AB	A	10 2.5
print(problem(string.char, 256, "x")) --> bad argument #1 (value out of range)
print(problem(string.pack, "i1i1", 1)) --> bad argument #3 (number expected, got nil)
print(problem(string.format, "%#d", 1.5)) --> bad argument #2 (number has no integer representation)
print(problem(string.format, "%#c", 1.5)) --> invalid conversion specification: '%#c'
print(string.pack("z", 12):byte(1, -1)) --> 49	50	0

-- Each `__tostring` is called once and in order, however many there are.
local calls, items = 0, {}
local counted = { __tostring = function() calls = calls + 1 return calls end }
for index = 1, 300 do items[index] = setmetatable({}, counted) end
print(("%s,"):rep(300):format(table.unpack(items)):sub(-12), calls) --> 298,299,300,	300
print(problem(string.format, "%s%y%s", items[1], 1, items[2]), calls) --> invalid conversion '%y'	301

-- Numerals that the kernel hands to the runtime, from a loop that gets compiled.
local total = 0
for _ = 1, 2000 do total = total + tonumber("0x.8p1") + tonumber("1.00000000000000000000001") end
print(total) --> 4000.0
