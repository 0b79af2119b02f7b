-- Operator precedence and associativity, on constants and on variables.
-- since: 5.4.8
print(2 + 3 * 4, 20 - 5 - 3, 64 / 4 / 2, 17 // 3 % 3) --> 14 12 8.0 2
print(2 ^ 3 ^ 2, -2 ^ 2, 2 ^ -1, 2 ^ -2 ^ 2, - -2) --> 512.0 -4.0 0.5 0.0625 2
print(1 .. 2 + 3, "a" .. "b" == "ab", 1 < 2 == true) --> 15 true true
print(1 | 6 ~ 3 & 5, 1 << 2 + 1, 256 >> 2 >> 1, ~0 >> 62, 5 & 3 == 1 and 1 or 1 | 0 == 1)
--> 7 8 32 3 1
print(not 1 == 2, not (1 == 2), nil and 1 or 2, 1 or nil and nil) --> false true 2 1
print(#"abc" + 1, -#"abc", 2 ^ #"ab") --> 4 -3 4.0
local two, three = 2, 3
print(two ^ three ^ two, -two ^ two, two ^ -two * three) --> 512.0 -4.0 0.75
print(two - three - two, two * three % two, two .. three .. two * three) --> -3 0 236
print(two << three | two, two ~ ~three, two + three < two * three) --> 18 -2 true

-- A node prints the tree that the parser built.
local meta = {}
local function node(text) return setmetatable({ text = text }, meta) end
local signs = { __add = "+", __mul = "*", __pow = "^", __concat = "..", __shl = "<<" }
for event, sign in pairs(signs) do
  meta[event] = function(l, r) return node("(" .. l.text .. sign .. r.text .. ")") end
end
meta.__unm = function(v) return node("(-" .. v.text .. ")") end
local a, b, c = node("a"), node("b"), node("c")
print((a .. b .. c).text, (a + b + c).text) --> (a..(b..c)) ((a+b)+c)
print((-a ^ b * c).text, (a ^ -b ^ c).text) --> ((-(a^b))*c) (a^(-(b^c)))
print((a << b .. c + a * b).text) --> (a<<(b..(c+(a*b))))
