-- type, tostring and print on each kind of value.
print(type(nil), type(true), type(1), type(1.5), type("")) --> nil boolean number number string
print(type({}), type(print), type(load("")), type(coroutine.running()), type(io.stdout))
--> table function function thread userdata
print(tostring(nil), tostring(false), tostring(-12), tostring(3.0), tostring(-1e15), _VERSION)
--> nil false -12 3.0 -1e+15 Lua 5.4
local function shape(v) return (tostring(v):gsub("0x%x+", "ADDRESS")) end
print(shape({}), shape(shape), shape(print), shape(coroutine.running()), shape(io.stdout))
--> table: ADDRESS function: ADDRESS function: ADDRESS thread: ADDRESS file (ADDRESS)
local a, b = {}, {}
print(tostring(a) == tostring(a), tostring(a) == tostring(b)) --> true false
print(pcall(tostring)) --> false bad argument #1 to 'tostring' (value expected)

-- print does not go through the global tostring.
tostring = nil
print(1, nil, "two\nlines")
--> 1 nil two
--> lines
print() -->
print("after an empty line") --> after an empty line
