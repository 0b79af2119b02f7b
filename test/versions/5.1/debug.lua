local function source(text) return assert(loadstring(text, "=s"))() end

-- Each tail call leaves a level behind.
local function levels()
  local kinds = {}
  for level = 1, 6 do kinds[level] = debug.getinfo(level, "S").what end
  return table.concat(kinds, " ")
end
local function down(count) if count == 0 then return levels() end return down(count - 1) end
local function from(count) return (down(count)) end
local function outer(count) return (from(count)) end
local function outermost(count) return (outer(count)) end
for _ = 1, 3000 do outermost(1) end
print(outermost(2)) --> Lua tail tail tail Lua Lua
print(outermost(0)) --> Lua tail Lua Lua Lua main
local events = {}
local function leaf() end
local function relay() return leaf() end
debug.sethook(function(event) events[#events + 1] = event end, "cr")
relay()
debug.sethook()
print(table.concat(events, ","), debug.gethook()) --> return,call,call,return,tail return,call nil  0

print(source [[
  local t = {}
  function t.field() coroutine.yield() end
  local function relay() return t.field() end
  local thread = coroutine.create(function() for _ in function() relay() end do end end)
  coroutine.resume(thread)
  return debug.traceback(thread, "message")
]])
--> message
--> stack traceback:
-->  [C]: in function 'yield'
-->  s:2: in function <s:2>
-->  (tail call): ?
-->  s:4: in function '(for generator)'
-->  s:4: in function <s:4>
print(source [[
  local function deep(count) if count == 0 then coroutine.yield() end deep(count - 1) end
  local thread = coroutine.create(deep)
  coroutine.resume(thread, 50)
  local text = debug.traceback(thread)
  return select(2, text:gsub("\n", "")), select(2, text:match("(.*)%.%.%."):gsub("\n", ""))
]]) --> 23 13
print(debug.traceback(nil), debug.traceback(12, 50))
--> nil 12
--> stack traceback:

local info = debug.getinfo(source)
print(info.nups, info.nparams, info.isvararg, info.istailcall, (pcall(debug.getinfo, 1, "t"))) --> 0 nil nil nil false
local function locals(a, ...)
  for i = 1, 1 do
    for k in pairs { 1 } do
      local names = {}
      for at = 1, 11 do names[at] = debug.getlocal(1, at) end
      return table.concat(names, " ")
    end
  end
end
print(locals()) --> a arg (for index) (for limit) (for step) i (for generator) (for state) (for control) k names
print(debug.setmetatable({}, nil), debug.setlocal(0, 1, 0), debug.getlocal(0, 1)) --> true (*temporary) (*temporary) 0
local function unnamed(first, ...) return select(2, debug.getlocal(1, 2)) end
local function dotted(...) return (select(2, debug.getlocal(1, 1))), ... end
print(unnamed(1, "a", nil).n, unnamed(1, "a")[1], dotted(1)) --> 2 a nil 1
