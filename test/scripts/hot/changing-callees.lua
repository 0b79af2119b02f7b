-- One hot call site meets closures, natives, callable tables and other arities.
local function call(f, x) --jit inlined
  local a, b = f(x, 1)
  return a, b
end
local function adder(n) return function(x) return x + n end end --jit inlined
local add_one, sum = adder(1), 0
for i = 1, 4000 do sum = sum + call(add_one, i) end
print(sum) --> 8006000
print(call(adder(100), 1)) --> 101 nil
print(call(function() end, 1)) --> nil nil
print(call(function(a, b, c) return c, b, a end, 5)) --> nil 1
print(call(function(...) return select("#", ...), ... end, 5)) --> 2 5
print(call(math.max, 0)) --> 1 nil
print(call(setmetatable({}, { __call = function(_, x, y) return y, x end }), 5)) --> 1 5
print(pcall(call, nil, 1)) --> false script.lua:3: attempt to call a nil value (local 'f')
local function fib(n) return n < 2 and n or fib(n - 1) + fib(n - 2) end --jit compiled, inlined, discarded
print(fib(18), fib(10.0)) --> 2584 55.0
local original = fib
fib = function() return 1 end
print(original(18)) --> 2
--jit compiled
