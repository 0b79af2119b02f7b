-- coroutine.close runs pending __close methods, and an error alone does not.
local function guard(name, failure)
  return setmetatable({}, {
    __close = function(_, err)
      print("close", name, err)
      if failure then error(failure, 0) end
    end,
  })
end
local function body(finish, failure)
  local outer <close> = guard("outer")
  local inner <close> = guard("inner", failure)
  finish("stopped", 0)
end
local function started(...)
  local co = coroutine.create(body)
  coroutine.resume(co, ...)
  return co
end
local paused = started(coroutine.yield)
print(coroutine.close(paused), coroutine.status(paused))
--> close inner nil
--> close outer nil
--> true dead
local failed = started(error)
print(coroutine.status(failed)) --> dead
print(coroutine.close(failed))
--> close inner stopped
--> close outer stopped
--> false stopped
print(coroutine.close(failed)) --> true
print(coroutine.close(started(coroutine.yield, "bad close")))
--> close inner nil
--> close outer bad close
--> false bad close
print(pcall(coroutine.wrap(body), error))
--> close inner stopped
--> close outer stopped
--> false stopped
print(coroutine.close(coroutine.create(print))) --> true
local main = coroutine.running()
print(pcall(coroutine.close, main)) --> false cannot close a running coroutine
print(coroutine.wrap(pcall)(coroutine.close, main)) --> false cannot close a normal coroutine
