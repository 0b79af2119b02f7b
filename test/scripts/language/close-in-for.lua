-- The fourth value of a generic loop is closed when the loop ends.
local function counted(name)
  local closer = setmetatable({}, { __close = function(_, err) print("close", name, err) end })
  return function(_, i) return i < 3 and i + 1 or nil end, nil, 0, closer
end
for _ in counted("exhausted") do end --> close exhausted nil
for _ in counted("break") do break end --> close break nil
for _ in counted("outer") do
  for _ in counted("inner") do goto out end
end
::out::
--> close inner nil
--> close outer nil
local function returns()
  for i in counted("return") do return tostring(i) end
end
print(returns())
--> close return nil
--> 1
local function fails()
  for _ in counted("error") do error("in body", 0) end
end
print(pcall(fails))
--> close error in body
--> false in body
print(pcall(function() for _ in next, {}, nil, "not closable" do end end))
--> false script.lua:26: variable '(for state)' got a non-closable value
