-- Every arithmetic and bitwise event gets its operands in source order.
local meta = {}
local v = setmetatable({}, meta)
local function name(x) return x == v and "v" or tostring(x) end
for event in ("add sub mul div mod pow idiv unm band bor bxor shl shr bnot"):gmatch("%a+") do
  meta["__" .. event] = function(a, b)
    return event .. "(" .. name(a) .. "," .. name(b) .. ")", 0
  end
end
print(v + 1, 1 + v, v - 1, 1 - v, v * 2.5, 2.5 * v)
--> add(v,1) add(1,v) sub(v,1) sub(1,v) mul(v,2.5) mul(2.5,v)
print(v / 0, 2 / v, v % 0, v ^ 2, v // 0, 3 // v)
--> div(v,0) div(2,v) mod(v,0) pow(v,2) idiv(v,0) idiv(3,v)
print(v & 1, 1.5 | v, v ~ v, v << 1, 1 << v, v >> 1)
--> band(v,1) bor(1.5,v) bxor(v,v) shl(v,1) shl(1,v) shr(v,1)
print(-v, ~v) --> unm(v,v) bnot(v,v)
print("10" + v, v + "10", "text" * v, "text" & v, true - v, v + nil)
--> add(10,v) add(v,10) mul(text,v) band(text,v) sub(true,v) add(v,nil)
print(v + 1e100, (1 << 62) * v) --> add(v,1e+100) mul(4611686018427387904,v)
local other = setmetatable({}, { __add = function() return "other" end })
print(other + v, (v + other):sub(1, 6), (other - v):sub(1, 3)) --> other add(v, sub
print(pcall(function() return other * 2 end))
--> false script.lua:22: attempt to perform arithmetic on a table value (upvalue 'other')
print(setmetatable({}, { __add = rawequal }) + 1) --> false
print(setmetatable({}, { __add = function() end }) + 1) --> nil
