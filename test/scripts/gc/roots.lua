-- Values held only in unusual places survive a collection.
local function fresh(text) return { text:upper() .. "!" } end
local function collected(...)
  collectgarbage()
  for i = 1, 20 do local _ = { i, tostring(i) } end
  return ...
end
print(collected(fresh("vararg"))[1]) --> VARARG!
print(({ fresh("constructor"), collected() })[1][1]) --> CONSTRUCTOR!
print(fresh("operand")[1] .. collected("?")) --> OPERAND!?
print(collected(setmetatable({}, { __index = fresh("metatable") }))[1]) --> METATABLE!
print(next(collected({ [fresh("key")] = true }))[1]) --> KEY!
print(collected(load("return function() return 'constant' end"))()()) --> constant
print(collected(("state of gmatch"):upper():gmatch("%a+"))()) --> STATE
print(select(2, xpcall(error, collected, fresh("error")))[1]) --> ERROR!
print((fresh("gsub")[1]:gsub("%u", function(c) return collected(c:lower() .. c) end))) --> gGsSuUbB!
local failed = coroutine.create(function() error(fresh("dead coroutine")) end)
coroutine.resume(failed)
print(select(2, coroutine.close(collected(failed)))[1]) --> DEAD COROUTINE!
for _, v in ipairs({ fresh("loop"), fresh("state") }) do print(collected(v)[1]) end
--> LOOP!
--> STATE!
debug.setmetatable(true, { __index = fresh("boolean") })
print(collected(true)[1]) --> BOOLEAN!
