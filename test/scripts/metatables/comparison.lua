-- __eq, __lt and __le give booleans, and __eq is asked only about distinct tables.
local asked = 0
local meta = {
  __eq = function(a, b)
    asked = asked + 1
    return a.n == b.n and "yes" or nil
  end,
}
local a, b, c = setmetatable({ n = 1 }, meta), setmetatable({ n = 1 }, meta), { n = 2 }
print(a == b, a ~= b, a == c, c == a, asked) --> true false false false 4
print(a == a, a == 1, a == "1", a == nil, a == io.stdout, rawequal(a, b), asked)
--> true false false false false false 4
print(({ [a] = true })[b]) --> nil
local function label(x) return type(x) == "table" and "t" .. x.n or x end
meta.__lt = function(x, y) return print("lt", label(x), label(y)) or 0 end
meta.__le = function(x, y) return print("le", label(x), label(y)) end
print(a < c)
--> lt t1 t2
--> true
print(a > c)
--> lt t2 t1
--> true
print(a <= 5)
--> le t1 5
--> false
print(a >= 5)
--> le 5 t1
--> false
print(1.5 > a)
--> lt t1 1.5
--> true
if not ("s" <= a) then print("negated") end
--> le s t1
--> negated
