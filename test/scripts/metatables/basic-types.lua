-- Each type other than table and userdata has one shared metatable.
print(getmetatable("").__index == string, getmetatable(1), getmetatable(nil), getmetatable(print))
--> true nil nil nil
function string.shout(s) return s:upper() .. "!" end
print(("hey"):shout(), ("hey").missing, ("hey")[1]) --> HEY! nil nil
getmetatable("").__mod = function(s, v) return s:format(v) end
print("%.2f" % math.pi) --> 3.14
debug.setmetatable(0, { __index = math, __len = function(n) return n * 2 end })
print((2.5):floor(), (1e100):type(), (1 << 62):type(), #21) --> 2 float integer 42
debug.setmetatable(0, { __bor = function() return "no integer" end, __call = math.max })
print(1.5 | 1, 2 | 1, (3)(8)) --> no integer 3 8
debug.setmetatable(nil, { __index = function(_, k) return "nil." .. k end })
print(undefined.field) --> nil.field
debug.setmetatable(true, { __lt = function(a, b) return b and not a end, __eq = print })
print(false < true, true < false, true == false) --> true false false
debug.setmetatable(print, {
  __concat = function(f, g) return function(x) return f(g(x)) end end,
})
print((string.upper .. function(s) return s:reverse() end)("abc")) --> CBA
debug.setmetatable(coroutine.running(), { __index = coroutine })
print(coroutine.create(print):status()) --> suspended
