-- __concat works from the right, and __len may return anything.
local meta = {}
local v = setmetatable({ 1, 2, 3 }, meta)
local function name(x) return x == v and "v" or math.type(x) or tostring(x) end
meta.__concat = function(a, b) return "(" .. name(a) .. "," .. name(b) .. ")" end
print(v .. "a", "a" .. v, v .. v) --> (v,a) (a,v) (v,v)
print(1 .. v, v .. 1.5, v .. nil) --> (integer,v) (v,float) (v,nil)
print("a" .. "b" .. v .. "c" .. "d") --> ab(v,cd)
print(v .. 1 .. 2, v .. v .. v) --> (v,12) (v,(v,v))
meta.__concat = function() return v end
print(("a" .. "b" .. v .. "c") == v) --> true
print(#v) --> 3
meta.__len = function(a, b) return rawequal(a, b) and "long", "dropped" end
print(#v, rawlen(v)) --> long 3
print(pcall(table.insert, v, 1)) --> false object length is not an integer
meta.__len = function() return 2.0 end
print(#v, table.unpack(v)) --> 2.0 1 2
getmetatable("").__len = function() return 0 end
print(#"strings ignore it") --> 17
