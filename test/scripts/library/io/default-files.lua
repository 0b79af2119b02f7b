-- io.read and io.write follow the default files, and print does not.
print(io.input() == io.stdin, io.output() == io.stdout, io.type(io.stderr))
--> true true file
io.write("pieces ", 1, " ", 2.5, " "):write("and ")
print("print share a line") --> pieces 1 2.5 and print share a line
local path = os.tmpname()
io.output(path)
io.write("10 20\nsecond\nthird\n")
print("still on standard output") --> still on standard output
print(io.close()) --> true
print(pcall(io.write, "x")) --> false default output file is closed
io.output(io.stdout)
io.input(path)
print(io.read("n", "n", "l")) --> 10 20
for line in io.lines() do print(line) end
--> second
--> third
io.input():close()
print(pcall(io.read)) --> false default input file is closed
io.input(io.stdin)
os.remove(path)
