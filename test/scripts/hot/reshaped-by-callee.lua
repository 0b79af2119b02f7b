-- A callee may move the fields of a table whose shape its caller has already checked.
-- heavy
local function moveFields(record, ...) --jit compiled
  local x = record.x
  record.x = nil
  for key = 1, 20 do
    record[key + 0.5] = true
    record[key + 0.5] = nil
  end
  record.x = x
end
local function run(turns) --jit compiled
  local record, other, sum = { x = 1, y = 100 }, { x = 1 }, 0
  local victims = { other, record }
  for turn = 1, turns do
    sum = sum + record.x
    moveFields(victims[turn // turns + 1])
    sum = sum + record.x
  end
  return sum
end
print(run(20000)) --> 40000
