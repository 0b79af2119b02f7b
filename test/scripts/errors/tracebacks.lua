-- A traceback names each frame by the way it was called.
local function trace(f)
  local co = coroutine.create(f)
  return debug.traceback(co, select(2, coroutine.resume(co)))
end
local object = {}
function object.field() error("deep") end
function object:method() self.field() end
function global() object:method() end
local function upvalue() global() end
print(trace(function() upvalue() end))
--> script.lua:7: deep
--> stack traceback:
-->  [C]: in function 'error'
-->  script.lua:7: in field 'field'
-->  script.lua:8: in method 'method'
-->  script.lua:9: in function 'global'
-->  script.lua:10: in upvalue 'upvalue'
-->  script.lua:11: in function <script.lua:11>
local function tail() return object.field() end
print(trace(function() tail() end))
--> script.lua:7: deep
--> stack traceback:
-->  [C]: in function 'error'
-->  script.lua:7: in function <script.lua:7>
-->  (...tail calls...)
-->  script.lua:21: in function <script.lua:21>
local proxy = setmetatable({}, { __index = function() coroutine.yield("paused") end })
print(trace(function() return proxy.x end))
--> paused
--> stack traceback:
-->  [C]: in function 'coroutine.yield'
-->  script.lua:28: in metamethod 'index'
-->  script.lua:29: in function <script.lua:29>
print(trace(function() table.sort({ 1, 2 }, function() return nil + 1 end) end))
--> script.lua:35: attempt to perform arithmetic on a nil value
--> stack traceback:
-->  script.lua:35: in function <script.lua:35>
-->  [C]: in function 'table.sort'
-->  script.lua:35: in function <script.lua:35>
print(trace(function() for _ in function() error("stop", 0) end do end end))
--> stop
--> stack traceback:
-->  [C]: in function 'error'
-->  script.lua:41: in for iterator 'for iterator'
-->  script.lua:41: in function <script.lua:41>
print(trace(load("local x = missing.field", "=chunk")))
--> chunk:1: attempt to index a nil value (global 'missing')
--> stack traceback:
-->  chunk:1: in main chunk
