-- A long traceback keeps its two ends, and traceback's arguments choose where it starts.
local function descend(n)
  if n == 0 then return (debug.traceback("bottom")) end
  return (descend(n - 1))
end
local function summary(depth)
  local text = coroutine.wrap(descend)(depth)
  return select(2, text:gsub("\n", "")), text:match("%(skipping %d+ levels%)")
end
print(summary(5)) --> 7 nil
print(summary(21)) --> 23 nil
print(summary(22)) --> 23 (skipping 1 levels)
print(summary(100)) --> 23 (skipping 79 levels)
local function from(level) return (debug.traceback(nil, level)) end
print(coroutine.wrap(from)(0))
--> stack traceback:
-->  [C]: in function 'debug.traceback'
-->  script.lua:14: in function <script.lua:14>
print(coroutine.wrap(from)(2)) --> stack traceback:
local object = {}
print(debug.traceback(object) == object, debug.traceback(false)) --> true false
print(debug.traceback(coroutine.create(print), 12))
--> 12
--> stack traceback:
