-- Values travel both ways through resume and yield, nils included.
local co = coroutine.create(function(...)
  print("started", ...)
  print("first", coroutine.yield())
  print("second", coroutine.yield(1, nil, 3))
  return "done", nil
end)
print(coroutine.resume(co, "a", nil))
--> started a nil
--> true
print(coroutine.resume(co, nil, "b"))
--> first nil b
--> true 1 nil 3
print(coroutine.resume(co))
--> second
--> true done nil
print(coroutine.resume(co)) --> false cannot resume dead coroutine
local echo = coroutine.wrap(function(...) return coroutine.yield(...) end)
print(select("#", echo(table.unpack({}, 1, 500))), select("#", echo(table.unpack({}, 1, 700))))
--> 500 700
local native = coroutine.wrap(coroutine.yield)
print(native("out"), native("back")) --> out back
print(coroutine.wrap(string.rep)("ab", 2)) --> abab
print(pcall(coroutine.create, {}))
--> false bad argument #1 to 'coroutine.create' (function expected, got table)
print(pcall(coroutine.resume, "co"))
--> false bad argument #1 to 'coroutine.resume' (thread expected, got string)
