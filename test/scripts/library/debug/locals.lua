-- getlocal and setlocal reach parameters, locals and varargs.
local function locals()
  local found = {}
  for i = 1, 100 do
    local name, value = debug.getlocal(2, i)
    if not name then break end
    if name:sub(1, 1) ~= "(" then found[#found + 1] = name .. "=" .. tostring(value) end
  end
  return table.concat(found, " ")
end
local function sample(a, b, ...)
  local c = a + b
  do
    local inner = 1e100
    print(locals())
  end
  for i = 1, 1 do print(locals()) end
  print(debug.setlocal(1, 3, "changed"), c)
  print(debug.getlocal(1, -2))
  print(debug.getlocal(1, -3), debug.setlocal(1, -1, "new"), ...)
  print(debug.setlocal(1, 100, 0))
end
sample(1, 2, "x", "y")
--> a=1 b=2 c=3 inner=1e+100
--> a=1 b=2 c=3 i=1
--> c changed
--> (vararg) y
--> nil (vararg) new y
--> nil
print(debug.getlocal(sample, 1), debug.getlocal(sample, 2), debug.getlocal(sample, 3)) --> a b nil
print(pcall(debug.getlocal, 100, 1))
--> false bad argument #1 to 'debug.getlocal' (level out of range)
