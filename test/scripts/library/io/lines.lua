-- Line iterators take formats, and close only a file that they opened.
local path = os.tmpname()
assert(io.open(path, "w")):write("1 one\n2 two\n3 three"):close()
for line in io.lines(path) do print(line) end
--> 1 one
--> 2 two
--> 3 three
for number, word in io.lines(path, "n", "l") do print(number * 2, word) end
--> 2  one
--> 4  two
--> 6  three
local step, _, _, opened = io.lines(path, 100)
print(io.type(opened), #step(), step(), io.type(opened)) --> file 19 nil closed file
print(pcall(step)) --> false file is already closed
step, _, _, opened = io.lines(path)
for _ in step, nil, nil, opened do break end
print(io.type(opened)) --> closed file
local file = assert(io.open(path))
local sizes = {}
for line in file:lines("L") do sizes[#sizes + 1] = #line end
print(table.concat(sizes, " "), io.type(file)) --> 6 6 7 file
file:close()
os.remove(path)
print(select(2, pcall(io.lines, path)):match("No such file or directory"))
--> No such file or directory
