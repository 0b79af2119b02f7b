-- Short writes wait in the VM's memory, yet arrive in order and in the right file.
-- heavy
local first, second = io.tmpfile(), io.tmpfile()
local function contents(file)
  file:seek("set")
  return file:read("a")
end
for i = 1, 3 do
  first:write("a", i):write(","):write(i + 0.5, ";")
  second:write("b", i):write(";")
end
print(contents(first), contents(second)) --> a1,1.5;a2,2.5;a3,3.5; b1;b2;b3;

io.write("one ")
io.write("two ")
io.output(second)
assert(io.write("x") == second and io.write("y") == second)
io.output(io.stdout)
io.write("three ")
io.stdout:write("four ")
print("five") --> one two three four five
print(second:seek(), contents(second)) --> 11 b1;b2;b3;xy

local expected = {}
first:seek("set")
for i = 1, 5000 do
  expected[i] = i .. ("-"):rep(i % 7)
  first:write(i, ("-"):rep(i % 7))
end
print(contents(first) == table.concat(expected)) --> true

first:write("a"):write("b"):close()
print(pcall(first.write, first, "c")) --> false attempt to use a closed file
second:close()
