-- Open modes, positions, and reads mixed with buffered writes.
local path = os.tmpname()
local function contents()
  local file <close> = assert(io.open(path))
  return file:read("a")
end
local file = assert(io.open(path, "w+"))
file:write("0123456789")
print(file:seek(), file:seek("set", 2), file:read(2), file:seek("cur", 1), file:seek("end", -3))
--> 10 2 23 5 7
file:write("xy")
print(file:seek("set"), file:read("a"), file:seek("set", -1))
--> 0 0123456xy9 nil Invalid argument 22
file:close()
assert(io.open(path, "r+")):write("AB"):close()
print(contents()) --> AB23456xy9
file = assert(io.open(path, "a+"))
file:seek("set")
file:write("end"):seek("set")
print(file:read("a")) --> AB23456xy9end
file:close()
file = assert(io.open(path, "w"))
print(file:setvbuf("full", 1024), #contents()) --> true 0
file:write("held")
print(#contents(), file:flush() and contents()) --> 0 held
file:setvbuf("no")
file:write("+direct")
print(contents()) --> held+direct
file:close()
os.remove(path)
