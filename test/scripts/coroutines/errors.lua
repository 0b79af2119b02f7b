-- An error kills its coroutine; resume returns it and wrap raises it again.
local co = coroutine.create(function(t) return t.x.y end)
print(coroutine.resume(co, {})) --> false script.lua:2: attempt to index a nil value (field 'x')
print(coroutine.status(co), coroutine.resume(co)) --> dead false cannot resume dead coroutine
local object = {}
print(select(2, coroutine.resume(coroutine.create(error), object)) == object) --> true
print(select(2, pcall(coroutine.wrap(error), object)) == object) --> true
local wrapped = coroutine.wrap(function() error("inside") end)
local function call() wrapped() end
print(pcall(call)) --> false script.lua:9: script.lua:8: inside
print(pcall(call)) --> false script.lua:9: cannot resume dead coroutine
local function nested()
  local ok, message = coroutine.resume(coroutine.create(error), "inner")
  coroutine.yield(ok, message)
  error("outer", 0)
end
local step = coroutine.wrap(nested)
print(step()) --> false inner
print(xpcall(step, string.upper)) --> false OUTER
