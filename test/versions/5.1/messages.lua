local function try(source)
  local ok, problem = pcall(assert(loadstring(source, "=s")))
  return ok and "no error" or (problem:gsub("^s:1: ", ""))
end

print(try "local x; return x.y") --> attempt to index local 'x' (a nil value)
print(try "return missing.y") --> attempt to index global 'missing' (a nil value)
print(try "local t = {} t.a.b = 1") --> attempt to index field 'a' (a nil value)
print(try "local t = {} return t[1].b") --> attempt to index field '?' (a nil value)
print(try "local u; (function() u() end)()") --> attempt to call upvalue 'u' (a nil value)
print(try "local t = {} t:method()") --> attempt to call method 'method' (a nil value)
print(try "('x')()") --> attempt to call a string value
print(try "local s = 'a' return s + 1") --> attempt to perform arithmetic on local 's' (a string value)
print(try "local s, t = '1', {} return s * t") --> attempt to perform arithmetic on local 't' (a table value)
print(try "return -'a'") --> attempt to perform arithmetic on a string value
print(try "local n; return #n") --> attempt to get length of local 'n' (a nil value)
print(try "local t = {} return 'a' .. t.x") --> attempt to concatenate field 'x' (a nil value)
print(try "return 1 < '2'") --> attempt to compare number with string
print(try "for i = 'a', {} do end") --> 'for' initial value must be a number
print(try "for i = 1, {} do end") --> 'for' limit must be a number
print(try "for i = 1, 2, nil do end") --> 'for' step must be a number
print(try "for k in nil do end") --> attempt to call a nil value
print(try "for k in next, 1 do end") --> bad argument #1 to '(for generator)' (table expected, got number)
print(try "local t = {} setmetatable(t, { __index = t }) return t.x") --> loop in gettable
print(try "local t = {} setmetatable(t, { __newindex = t }) t.x = 1") --> loop in settable
print(try "local t = setmetatable({}, { __name = 'Named' }) return t + 1")
--> attempt to perform arithmetic on local 't' (a table value)
print(try "pairs(nil)") --> bad argument #1 to 'pairs' (table expected, got nil)
print(try "ipairs('a')") --> bad argument #1 to 'ipairs' (table expected, got string)
print(try "tonumber('1', 99)") --> bad argument #2 to 'tonumber' (base out of range)
print(try "('x'):rep({})") --> bad argument #1 to 'rep' (number expected, got table)
print(pcall(string.rep)) --> false bad argument #1 to '?' (string expected, got no value)
