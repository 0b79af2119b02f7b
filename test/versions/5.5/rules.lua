print(pcall(error)) --> false <no error object>
print(xpcall(error, function() end, "lost")) --> false <no error object>
print(coroutine.resume(coroutine.create(error))) --> false <no error object>

local function counting()
  return setmetatable({}, { __close = function(...) io.write(select("#", ...), " ") end })
end
do
  local _ <close> = counting()
end
pcall(function() local _ <close> = counting(); error "x" end)
;(function(...) local _ <close> = counting(); return ... end)()
local paused = coroutine.create(function() local _ <close> = counting(); coroutine.yield() end)
coroutine.resume(paused)
coroutine.close(paused)
for _ in pairs(setmetatable({}, { __pairs = function() return next, {}, nil, counting() end })) do end
print(select("#", pairs {})) --> 1 2 1 1 1 4

local function chain(length)
  local callee = function(...) return debug.getinfo(1, "t").extraargs, select("#", ...) end
  for _ = 1, length do callee = setmetatable({}, { __call = callee }) end
  return callee
end
print(chain(0)(1)) --> 0 1
print(chain(15)(1)) --> 15 16
print(pcall(chain(16))) --> false '__call' chain too long

local sparse = {}
for power = 62, 0, -1 do sparse[1 << power] = true end
print(#sparse < 1 << 20, sparse[#sparse], sparse[#sparse + 1]) --> true true nil

print(debug.traceback("", 0):match "in %a+ '%a+'") --> in field 'traceback'
print(pcall(load(string.dump(function() return {} + 1 end, true)))) --> false ?:?: attempt to perform arithmetic on a table value

local lines = {}
debug.sethook(function(_, line) lines[#lines + 1] = line - 37 end, "l")
while true do
  if lines
  then break
  end
end
debug.sethook()
print(table.concat(lines, " ")) --> 1 2 5
