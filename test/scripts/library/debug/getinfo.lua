-- getinfo describes a function or an active frame.
local up = 1
local function sample(a, b, ...)
  local sum = a + b

  return sum + up
end
local info = debug.getinfo(sample)
print(info.source, info.short_src, info.what, info.linedefined, info.lastlinedefined)
--> @script.lua script.lua Lua 3 7
print(info.nparams, info.isvararg, info.nups, info.currentline, info.func == sample, info.name)
--> 2 true 1 -1 true nil
info = debug.getinfo(type)
print(info.source, info.short_src, info.what, info.linedefined, info.nups, info.isvararg)
--> =[C] [C] C -1 0 true
info = debug.getinfo(1, "Sl")
print(info.what, info.linedefined, info.currentline, info.func) --> main 0 16 nil
local lines = {}
for line in pairs(debug.getinfo(sample, "L").activelines) do lines[#lines + 1] = line end
table.sort(lines)
print(table.unpack(lines)) --> 4 6 7
print(debug.getinfo(100), debug.getinfo(0, "n").name) --> nil getinfo
print(pcall(debug.getinfo, 1, "X")) --> false bad argument #2 to 'debug.getinfo' (invalid option)
