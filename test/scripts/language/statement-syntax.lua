-- Call sugar, method definitions and statements that need no separator.
local function kind(v) return type(v) end
print(kind "s", kind 's', kind [[s]], kind {}) --> string string string table
local function curry(a)
  return function(b) return a .. b end
end
print(curry "x" "y") --> xy
local app = { parts = { name = "inner" } }
function app.parts.plain(v) return v end
function app.parts:method(suffix) return self.name .. suffix end
print(app.parts.plain(1), app.parts:method "!", app["parts"].method({ name = "other" }, "?"))
--> 1 inner! other?
local a = 1 local b = 2 a = a + b b = a * b;;;
print(a, b) --> 3 6

-- A parenthesis on the next line continues the call.
local joined = curry
("left")
("right")
print(joined) --> leftright
local alone = curry;
(print)(type(alone)) --> function
print(load("return;")()) -->
print(load("do return 1 end return 2")()) --> 1
local android, endless, nil_, _ = 1, 2, 3, 4
print(android + endless + nil_ + _) --> 10
