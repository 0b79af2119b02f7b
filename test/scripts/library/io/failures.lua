-- A failed operation returns nil, a message and a code; misuse is an error.
local path = os.tmpname()
local file = assert(io.open(path, "r"))
print(file:write("x")) --> nil Bad file descriptor 9
print(io.type(file), io.type({}), io.type(nil)) --> file nil nil
print(pcall(function() file:seek("middle") end))
--> false script.lua:6: bad argument #1 to 'seek' (invalid option 'middle')
print(pcall(function() file.read({}) end))
--> false script.lua:8: bad argument #1 to 'read' (FILE* expected, got table)
print(file:close(), io.type(file), tostring(file)) --> true closed file file (closed)
print(pcall(file.read, file)) --> false attempt to use a closed file
print(pcall(file.close, file)) --> false attempt to use a closed file
file = assert(io.open(path, "w"))
print(file:read(1)) --> nil Bad file descriptor 9
print(pcall(function() file:write({}) end))
--> false script.lua:15: bad argument #1 to 'write' (string expected, got table)
file:close()
print(pcall(io.open, path, "rw")) --> false bad argument #2 to 'io.open' (invalid mode)
os.remove(path)
local result, message, code = io.open(path)
print(result, message:sub(1, #path) == path, message:sub(#path + 1), code)
--> nil true : No such file or directory 2
