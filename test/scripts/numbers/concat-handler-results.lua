-- A number from one __concat of a longer run stays right while the next one runs.
-- since: 5.4.8
local meta = {}
function meta.__concat(_, right)
  local sum = 0
  for i = 1, 20 do sum = sum + i * 1e-30 end
  collectgarbage()
  return type(right) == "number" and right * 2 or sum / sum * 1e-30
end
local object = setmetatable({}, meta)
print(object .. object .. object .. object) --> 4e-30
