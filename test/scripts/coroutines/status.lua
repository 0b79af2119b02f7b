-- A coroutine is suspended, running, normal or dead, and only the first can be resumed.
local main, is_main = coroutine.running()
print(type(main), is_main, coroutine.status(main), coroutine.isyieldable())
--> thread true running false
local outer
outer = coroutine.create(function()
  print(coroutine.status(outer), coroutine.status(main), coroutine.isyieldable())
  print(coroutine.running() == outer, (select(2, coroutine.running())))
  print(coroutine.resume(outer))
  coroutine.wrap(function()
    print(coroutine.status(outer), coroutine.resume(outer))
    print(coroutine.resume(main))
  end)()
  coroutine.yield()
end)
coroutine.resume(outer)
--> running normal true
--> true false
--> false cannot resume non-suspended coroutine
--> normal false cannot resume non-suspended coroutine
--> false cannot resume non-suspended coroutine
print(coroutine.status(outer), coroutine.isyieldable(outer)) --> suspended true
coroutine.resume(outer)
print(coroutine.status(outer), coroutine.status(coroutine.create(print))) --> dead suspended
print(pcall(coroutine.yield)) --> false attempt to yield from outside a coroutine
