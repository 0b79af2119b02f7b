-- A table that gains a field has it too when it is reached through another object.
-- `other` is that table in every second call.
local function throughField(holder, other) --jit compiled
  local x = holder.point.x
  other.z = 5
  return x + (holder.point.z or 0)
end
local function afterStoring(holder, other, point) --jit compiled
  local x = point.x
  holder.point = point
  other.z = 5
  return x + (holder.point.z or 0)
end
local function throughTemporary(_, other, point) --jit compiled
  local x = point.x
  local holder = { point = point }
  other.z = 5
  return x + (holder.point.z or 0)
end
local function throughUpvalue(_, other, point) --jit compiled
  local x = point.x
  local captured = point
  local function z() return captured.z or 0 end --jit inlined
  rawset(other, "z", 5)
  return x + z()
end

-- xpcall keeps the function from being inlined here.
local function total(f) --jit compiled
  local sum = 0
  for i = 1, 1000 do
    local point = { x = 1 }
    sum = sum + select(2, xpcall(f, tostring, { point = point }, i % 2 == 0 and point or { x = 1 }, point))
  end
  return sum
end
print(total(throughField), total(afterStoring)) --> 3500 3500
print(total(throughTemporary), total(throughUpvalue)) --> 3500 3500
