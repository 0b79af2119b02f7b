-- A table that gains a field has it too when it is reached through another object.
local function throughField(holder, adds)
  local point = holder.point
  local x = point.x
  if adds then point.z = 5 end
  return x + (holder.point.z or 0)
end
local function throughTemporary(point, adds)
  local x = point.x
  local holder = { point = point }
  if adds then point.z = 5 end
  return x + (holder.point.z or 0)
end
local function throughUpvalue(point, adds)
  local x = point.x
  local captured = point
  local function z() return captured.z or 0 end
  if adds then rawset(point, "z", 5) end
  return x + z()
end
local a, b, c = 0, 0, 0
for i = 1, 300 do
  a = a + throughField({ point = { x = 1 } }, i % 2 == 0)
  b = b + throughTemporary({ x = 1 }, i % 2 == 0)
  c = c + throughUpvalue({ x = 1 }, i % 2 == 0)
end
print(a, b, c) --> 1050 1050 1050
