local function try(...) print((select(2, pcall(...)):gsub("^[^:]*:%d+: ", "at: "))) end
local path = os.tmpname()
local file = io.open(path, "wb+")
print(file:write("1 two\n", 3, "\nrest"), io.write(""), file:seek("set")) --> true true 0
print(file:read("*n", "*l", "*number", 1, "*a"))
--> 1  two 3
-->  rest
file:write(" -inf ", ("1"):rep(250))
print(file:seek("end", -255), file:read("*n", "*n")) --> 13 -inf 1.1111111111111e+249
try(function() file:read("l") end) --> at: bad argument #1 to 'read' (invalid option)
try(function() file:read("*L") end) --> at: bad argument #1 to 'read' (invalid format)
print(file:close(), getmetatable(file).__index == getmetatable(file)) --> true true
try(function() io.input(path):close() io.read() end) --> at: standard input file is closed
print(select("#", io.lines(path, "*n")), io.lines(path, "*n")()) --> 1 1 two
try(function() io.lines("/no/such/file") end)
--> at: bad argument #1 to 'lines' (/no/such/file: No such file or directory)
try(function() io.input("/no/such/file") end)
--> at: bad argument #1 to 'input' (/no/such/file: No such file or directory)
print(select(3, io.open(path, "z")), io.type(io.open(path, "rt"))) --> 22 file
print(os.remove(path), os.rename("/no/such/file", "/no/other")) --> true nil /no/such/file: No such file or directory 2
print(io.popen("exit 3"):close(), os.execute("exit 3"), os.execute("true"), os.execute()) --> true 768 0 1

local fields = { year = 2000, month = 14, day = 1.5, hour = "3", min = {} }
print(os.date("%Y-%m-%d %H:%M", os.time(fields)), fields.month, os.difftime(5.5) == 5) --> 2001-02-01 03:00 14 true
print(os.date("!%k|%l|%P|%q|%", 3600.5), os.date("!%c", 2 ^ 60)) -->  1| 1|am|%q|% nil
try(function() os.time({}) end) --> at: field 'day' missing in date table
