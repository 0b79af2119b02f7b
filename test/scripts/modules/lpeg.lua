-- neap only: it needs LPeg 1.1, and shows what neap does where C LPeg has no limit or crashes.
-- An installed re.lua would win over the built-in one.
package.path = ""
local lpeg, re = require "lpeg", require "re"
local P, R, S, V, B = lpeg.P, lpeg.R, lpeg.S, lpeg.V, lpeg.B
local C, Cc, Cg, Cmt, Cp, Cs, Ct = lpeg.C, lpeg.Cc, lpeg.Cg, lpeg.Cmt, lpeg.Cp, lpeg.Cs, lpeg.Ct

local function problem(...) return (select(2, pcall(...)):gsub("^.-:%d+: ", "")) end

print(lpeg.version, lpeg.type(P(1)), lpeg.type "a", type(P(1))) --> LPeg 1.1.0 pattern nil userdata

-- Accumulators.
local number = R "09" ^ 1 / tonumber
local function add(sum, value) return sum + value / 1e200 end
print((number * ("," * number % add) ^ 0):match "0,30,50") --> 8e-199
local word = C(R "az" ^ 1)
print((Ct "" * (word * "=" * word * P ";" ^ -1 % rawset) ^ 0):match("a=b;c=d").c) --> d
print((Cc(1) * C(P(1) % setmetatable({}, { __call = function(_, n) return n + 1 end }))):match "x") --> 2 x
print(re.compile("{%d} (' ' {%d} >> join)*", { join = function(a, b) return a .. b end }):match "1 2 3") --> 123
print(problem(lpeg.match, P(1) % print, "x")) --> no previous value for accumulator capture
print(problem(lpeg.match, Cs(Cc(1) * (P(1) % print)), "x")) --> invalid context for an accumulator capture
print(problem(lpeg.match, Ct((P(1) % type) * Cp()), "x")) --> an accumulator capture has replaced the table of a table capture

-- A range has its ends, and neither their neighbours nor overlong forms.
for _, range in ipairs { { 0x7f, 0x80 }, { 0x81, 0x801 }, { 0xfff, 0x1000 }, { 0x1041, 0x10fffe } } do
  local first, last = table.unpack(range)
  local pattern = lpeg.utfR(first, last) * -1
  for _, code in ipairs { first - 1, first, (first + last) // 2, last, last + 1 } do
    assert((pattern:match(utf8.char(code)) ~= nil) == (code >= first and code <= last))
  end
end
print(lpeg.utfR(0, 0x10ffff):match "\192\128", lpeg.utfR(0, 0x10ffff):match "\244\144\128\128") --> nil nil
print((2 * B(lpeg.utfR(0x80, 0x7ff))):match "é", problem(lpeg.utfR, 2, 1)) --> 3 bad argument #2 to 'lpeg.utfR' (empty range)

-- Numbers that do not fit a word, as constants, as names and as results.
local huge = Ct(Cc(1e300, math.mininteger) * Cg(Cc(2e-300), 3e300) * Cmt(1, function() return 2.0, 4e300 end)):match "x"
print(huge[1], huge[2], huge[3], huge[3e300]) --> 1e+300 -9223372036854775808 4e+300 2e-300
print(Cs(Cc(1e300) * (P(1) / { x = -1e-300 })):match "x") --> 1e+300-1e-300
print(problem(lpeg.match, Ct(Cg(1, 0 / 0)), "x")) --> table index is NaN

-- Each buffer outgrows the machine.
local letters = ("ab"):rep(400)
print(#Ct(C(1) ^ 0):match(letters), #Cs((P "a" / "<%0>" + 1) ^ 0):match(letters)) --> 800 1600
print(re.match(("ab"):rep(20), "r <- (!.) -> '' / ({.} r) -> '%2%1'") == ("ba"):rep(20)) --> true
print(select("#", (Cmt(1, function(_, at) return at, at end) ^ 0):match(letters))) --> 800

-- The backtrack stack.
local nested = P { "(" * V(1) ^ -1 * ")" }
local function nest(depth) return ("("):rep(depth) .. (")"):rep(depth) end
print(nested:match(nest(399)), problem(lpeg.match, nested, nest(400))) --> 799 backtrack stack overflow (current limit is 400)
lpeg.setmaxstack(1001)
print(nested:match(nest(1000)), problem(lpeg.match, nested, nest(1001))) --> 2001 backtrack stack overflow (current limit is 1001)

-- A function may match, fail or run a coroutine, but not yield.
local function inner(subject, at) return at <= #subject and Cmt(1, inner):match(subject, at) or at end
print(P(inner):match(("x"):rep(100))) --> 101
print(problem(lpeg.match, P(inner), ("x"):rep(300))) --> C stack overflow
print(select(2, pcall(lpeg.match, C(1) / function(text) error { text } end, "x"))[1]) --> x
print((C(1) / function(text) return coroutine.wrap(string.upper)(text) end):match "x") --> X
print(select(2, coroutine.resume(coroutine.create(lpeg.match), P(1) / coroutine.yield, "x"))) --> attempt to yield across a C-call boundary

-- Under a hook the driver runs the machine, and the match is still one call.
local calls = 0
local upper = Cs((R "az" / function(letter) return letter:upper() end + 1) ^ 0)
debug.sethook(function() calls = calls + (debug.getinfo(2, "f").func == lpeg.match and 1 or 0) end, "c")
local shouted = upper:match "a, b"
debug.sethook()
print(shouted, calls) --> A, B 1

-- The debug library cannot get hold of the mark of a running match, to forge one with.
local mark = (P(1) / function() return (select(2, debug.getlocal(2, 3))) end):match "x"
print(lpeg.match(upper, "x", mark)) --> X

-- A pattern that doubles stops at a size that can be compiled.
local doubled = S "ab"
print(problem(function() while true do doubled = doubled * doubled end end)) --> pattern too big
print(problem(function() return P "a" ^ (1 << 40) end), P(1 << 40):match "a") --> pattern too big nil
print(problem(re.compile, ("("):rep(201) .. (")"):rep(201))) --> pattern nested too deeply
print(problem(re.compile, "'a' ]"), problem(re.compile, "%nothing")) --> pattern error near ']' name 'nothing' undefined
print(re.find("one 22", "%d+")) --> 5 6
print(re.gsub("one 22", "%d", "<%0>"), re.gsub("one 22", "%d", string.byte)) --> one <2><2> one 5050
