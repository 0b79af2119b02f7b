-- Hot frames appear in tracebacks and error levels like any other.
local function leaf(i, action) --jit inlined
  if i == 3500 then action() end
  return i
end
local function tail(i, action) return leaf(i, action) end --jit inlined
local object = {}
function object:method(i, action) return tail(i, action) + 1 end --jit inlined
local function loop(action) --jit compiled
  local sum = 0
  for i = 1, 4000 do
    sum = sum + object:method(i, action)
  end
  return sum
end
local text
local function capture() text = debug.traceback("hot") end --jit inlined
print(coroutine.wrap(loop)(capture)) --> 8006000
print(text)
--> hot
--> stack traceback:
-->  script.lua:17: in local 'action'
-->  script.lua:3: in function <script.lua:2>
-->  (...tail calls...)
-->  script.lua:8: in method 'method'
-->  script.lua:12: in function <script.lua:9>
for level = 2, 4 do
  print(pcall(loop, function() error("level " .. level, level) end))
end
--> false script.lua:3: level 2
--> false script.lua:8: level 3
--> false script.lua:12: level 4
