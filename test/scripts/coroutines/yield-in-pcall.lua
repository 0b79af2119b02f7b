-- A protected call still protects after its coroutine has been suspended.
local step = coroutine.wrap(function()
  print(pcall(function() return coroutine.yield("a") + 1, "more" end))
  print(pcall(function() error(coroutine.yield("b"), 0) end))
  print(xpcall(function() error(coroutine.yield("c"), 0) end, string.upper))
  print(pcall(pcall, pcall, coroutine.yield, "d"))
  print(pcall(function()
    local _, inner = pcall(function() error(coroutine.yield("e"), 0) end)
    error(inner .. coroutine.yield("f"), 0)
  end))
  return "finished"
end)
print(step()) --> a
print(step(41))
--> true 42 more
--> b
print(step("late"))
--> false late
--> c
print(step("handled"))
--> false HANDLED
--> d
print(step("nested"))
--> true true true nested
--> e
print(step("left")) --> f
print(step("right"))
--> false leftright
--> finished
