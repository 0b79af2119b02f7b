-- Reading lines, counts and whole files, up to and past the end.
local path = os.tmpname()
assert(io.open(path, "w")):write("first\nsecond\n\ncr\r\nnul\0byte\nlast"):close()
local file = assert(io.open(path))
print(file:read(), file:read("L") == "second\n", file:read("l") == "", #file:read("*l"))
--> first true true 3
print(file:read(3), file:read(0) == "", file:read(1):byte()) --> nul true 0
print(file:read("l", "L", "l", "l")) --> byte last nil
print(file:read("a") == "", file:read(0), file:read(1), file:read("l"), file:read("n"))
--> true nil nil nil nil
file:seek("set")
print(#file:read(1000), file:seek("set"), #file:read("a")) --> 31 0 31
print(pcall(function() return file:read("x") end))
--> false script.lua:13: bad argument #1 to 'read' (invalid format)
file:close()
local long = ("0123456789"):rep(10000)
assert(io.open(path, "wb")):write(long, "\n\xff\xfe"):close()
file = assert(io.open(path, "rb"))
print(file:read() == long, file:read("a"):byte(1, -1)) --> true 255 254
file:close()
os.remove(path)

-- A file that takes over the buffer of a closed one sees only its own bytes.
local function opened(text)
  local file = io.tmpfile()
  file:write(text)
  file:seek("set")
  return file
end
local long = opened(("a"):rep(70000))
print(#long:read("a")) --> 70000
long:close()
local first, second = opened("one\ntwo"), opened(("b"):rep(65000) .. "\nend")
print(first:read("l"), #second:read(64000), first:read("a"), #second:read("l")) --> one 64000 two 1000
first:close()
local third = opened("3\n")
print(third:read("L") == "3\n", third:read("l"), second:read("a"), second:read(0)) --> true nil end nil
second:close()
third:close()
