-- Lua 5.5 can declare its globals, name its varargs, and
-- print every float exactly.

global <const> print, table

global function mean(...values)
  local sum = 0
  for at = 1, values.n do sum = sum + values[at] end
  return sum / values.n
end

print(mean(0.1, 0.2), #table.create(100))
-- prnt("a misspelt name no longer compiles")
