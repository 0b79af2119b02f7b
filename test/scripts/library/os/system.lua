-- Files by name, commands, the environment and the locale.
local from, to = os.tmpname(), os.tmpname()
print(from ~= to) --> true
assert(io.open(from, "w")):write("moved"):close()
print(os.rename(from, to), (io.open(from))) --> true nil
for line in io.lines(to) do print(line) end --> moved
print(os.remove(to)) --> true
local result, message, code = os.remove(to)
print(result, message:sub(#to + 1), code) --> nil : No such file or directory 2
result, message, code = os.rename(from, to)
print(result, message:match("No such file or directory$"), code) --> nil No such file or directory 2
print(os.execute()) --> true
print(os.execute("exit 0")) --> true exit 0
print(os.execute("exit 7")) --> nil exit 7
print(os.getenv("NEAP_UNSET_VARIABLE"), type(os.getenv("PATH"))) --> nil string
print(os.setlocale(), os.setlocale("C"), os.setlocale(nil, "numeric")) --> C C C
print(os.setlocale("no-such-locale")) --> nil
print(pcall(os.setlocale, "C", "colour"))
--> false bad argument #2 to 'os.setlocale' (invalid option 'colour')
