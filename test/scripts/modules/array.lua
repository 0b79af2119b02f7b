-- neap only
local array = require "neap.array"
print(package.loaded["neap.array"] == array, next(package.preload), neap) --> true nil nil

local function show(a)
  print(table.concat(a, " "))
end
local function fails(f, ...)
  print((select(2, pcall(f, ...)):gsub("^script.lua:%d+: ", "")))
end
local function get(a, i) return a[i] end
local function set(a, i, v) a[i] = v end

local a = array.new("f64", 3)
a[1], a[2.0] = 1, 2.5
print(#a, a[1], a[2], a[3.0], a:kind(), type(a)) --> 3 1.0 2.5 0.0 f64 userdata
print(getmetatable(a), tostring(a):match("^[%a.]+")) --> neap.array neap.array
print(#array.new("u8", 0), array.new("u8", 0):sum()) --> 0 0

-- Integers wrap, and f32 rounds.
local edges = { -1, 128, 32768, 1 << 31, (1 << 32) + 5, 2.0 }
show(array.new("i8", edges)) --> -1 -128 0 0 5 2
show(array.new("u8", edges)) --> 255 128 0 0 5 2
show(array.new("i16", edges)) --> -1 128 -32768 0 5 2
show(array.new("u16", edges)) --> 65535 128 32768 0 5 2
show(array.new("i32", edges)) --> -1 128 32768 -2147483648 5 2
show(array.new("u32", edges)) --> 4294967295 128 32768 2147483648 5 2
show(array.new("i64", { math.mininteger, math.maxinteger })) --> -9223372036854775808 9223372036854775807
show(array.new("f32", { 0.1, 1e300, -0.0 })) --> 0.10000000149012 inf -0.0
show(array.new("f64", { 1e-310, 1e300 })) --> 1e-310 1e+300

fails(get, a, 0) --> index 0 out of range for f64 array of length 3
fails(get, a, 4) --> index 4 out of range for f64 array of length 3
fails(set, a, (1 << 32) + 1, 0) --> index 4294967297 out of range for f64 array of length 3
fails(get, array.new("u8", 2), 3) --> index 3 out of range for u8 array of length 2
fails(set, array.new("f32", 2), -1, 0) --> index -1 out of range for f32 array of length 2
fails(get, a, 1.5) --> bad index into f64 array (integer expected, got 1.5)
fails(get, a, "size") --> bad index into f64 array (integer expected, got string 'size')
fails(set, a, "sum", 1) --> bad index into f64 array (integer expected, got string 'sum')
fails(get, a, nil) --> bad index into f64 array (integer expected, got nil)
fails(set, a, 1, "2") --> bad value for index 1 of f64 array (number expected, got string)
fails(set, a, 1, nil) --> bad value for index 1 of f64 array (number expected, got nil)
fails(set, array.new("i32", 1), 1, 0.5) --> bad value for index 1 of i32 array (number 0.5 has no integer representation)
fails(array.new, "f16", 1) --> bad argument #1 to 'neap.array.new' (the kind must be one of f64, f32, i32, u32, i16, u16, i8, u8, i64)
fails(array.new, "u8", -1) --> bad argument #2 to 'neap.array.new' (the length must not be negative)
fails(array.new, "u8", math.maxinteger) --> not enough memory
fails(array.new, "u8", { 1, true }) --> bad argument #2 to 'neap.array.new' (at index 2: number expected, got boolean)
fails(array.dot, a, array.new("f32", 3)) --> bad argument #2 to 'neap.array.dot' (f64 array expected, got f32 array)
fails(array.add, a, array.new("f64", 4)) --> bad argument #2 to 'neap.array.add' (array of length 3 expected, got length 4)
fails(array.add, a, {}) --> bad argument #2 to 'neap.array.add' (number or neap.array expected, got table)
fails(array.sum, io.stdout) --> bad argument #1 to 'neap.array.sum' (neap.array expected, got FILE*)
fails(array.fill, a, 0, 2, 4) --> bad argument #4 to 'neap.array.fill' (index 4 out of range for length 3)
fails(array.copy, a, { 1, 2 }, 3) --> bad argument #3 to 'neap.array.copy' (indices 3 to 4 out of range for length 3)

for _, iterate in ipairs { ipairs, pairs } do
  local seen = ""
  for i, v in iterate(array.new("i16", { 7, -8 })) do seen = seen .. i .. "=" .. v .. ";" end
  for i, v in iterate(a) do seen = seen .. i .. "=" .. v .. ";" end
  print(seen)
end
--> 1=7;2=-8;1=1.0;2=2.5;3=0.0;
--> 1=7;2=-8;1=1.0;2=2.5;3=0.0;

local b = array.new("u8", { 3, 1, 2, 9, 8 })
table.sort(b)
print(table.unpack(b)) --> 1 2 3 8 9
show(b:copy(b, 2, 1, 4)) --> 1 1 2 3 8
show(b:copy(b, 1, 3)) --> 2 3 8 3 8
show(b:fill(7, 2, 3):copy(array.new("f64", { 5 }), 5)) --> 2 7 7 3 5

-- Each operation does what a loop does, at lengths that end inside a vector and on its edge.
for kind in ("f64 f32 i32 u32 i16 u16 i8 u8 i64"):gmatch("%S+") do
  for _, n in ipairs { 1, 16, 19 } do
    local x, y = array.new(kind, n), array.new(kind, n)
    for i = 1, n do x[i], y[i] = i * 37 % 101 - 50, 20 - i * 3 end
    local z = array.new(kind, x)
    x:add(y):multiply(y):add(5):scale(-3):add(y, 2)
    local sum, dot = 0, 0
    for i = 1, n do
      z[i] = ((z[i] + y[i]) * y[i] + 5) * -3 + y[i] * 2
      assert(x[i] == z[i], kind)
      sum, dot = sum + z[i], dot + z[i] * y[i]
    end
    assert(x:sum() == sum and x:dot(y) == dot and math.type(x:sum()) == math.type(sum), kind)
    assert(x:fill(3):sum() == 3 * n, kind)
  end
end
print(array.new("f64", 3):fill(1):scale(math.huge):sum()) --> inf
