-- popen reads from and writes to a command, and close gives its status.
local pipe = assert(io.popen("echo one; echo 2"))
print(io.type(pipe), pipe:read("l", "n")) --> file one 2
print(pipe:close()) --> true exit 0
print(io.popen("exit 3"):close()) --> nil exit 3
local path = os.tmpname()
pipe = assert(io.popen("tr a-z A-Z > '" .. path .. "'", "w"))
print(pipe:write("through ", "a pipe"):close()) --> true exit 0
for line in io.lines(path) do print(line) end --> THROUGH A PIPE
os.remove(path)
print(pcall(io.popen, "true", "rw")) --> false bad argument #2 to 'io.popen' (invalid mode)
