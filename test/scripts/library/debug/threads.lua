-- The debug functions inspect another coroutine, and hooks belong to one thread.
local co = coroutine.create(function(a)
  local doubled = a * 2
  coroutine.yield()
  local result = doubled
  error(result)
end)
print(debug.getinfo(co, 0)) --> nil
coroutine.resume(co, 21)
print(debug.getinfo(co, 0, "S").what, debug.getinfo(co, 1, "l").currentline, debug.getinfo(co, 2))
--> C 4 nil
print(debug.getlocal(co, 1, 2)) --> doubled 42
print(debug.setlocal(co, 1, 2, 1e-100 * 3)) --> doubled
local lines = {}
debug.sethook(co, function(_, line) lines[#lines + 1] = line end, "l")
print((debug.gethook()), (select(2, debug.gethook(co)))) --> nil l
print(coroutine.resume(co)) --> false 3e-100
print(table.concat(lines, " ")) --> 5 6
print(debug.getlocal(co, 1, 3)) --> result 3e-100
print(debug.traceback(co, "after death", 1))
--> after death
--> stack traceback:
-->  script.lua:6: in function <script.lua:2>
