-- Tests a grid of points against a twenty-sided polygon, by crossings and by winding number.
-- Stresses float comparisons and reads from records, with branches that are hard to predict.
local size = tonumber(arg and arg[1]) or 840

local polygon = {
  { x = 0.03, y = 0.97 }, { x = 0.21, y = 0.38 }, { x = 0.62, y = 0.79 }, { x = 0.43, y = 0.17 },
  { x = 0.96, y = 0.29 }, { x = 0.47, y = -0.06 }, { x = 0.88, y = -0.41 }, { x = 0.33, y = -0.27 },
  { x = 0.52, y = -0.86 }, { x = 0.07, y = -0.44 }, { x = -0.11, y = -0.98 },
  { x = -0.23, y = -0.36 }, { x = -0.71, y = -0.69 }, { x = -0.42, y = -0.13 },
  { x = -0.99, y = -0.09 }, { x = -0.46, y = 0.12 }, { x = -0.83, y = 0.53 },
  { x = -0.31, y = 0.34 }, { x = -0.49, y = 0.87 }, { x = -0.08, y = 0.45 },
}

local function contains(vertices, x, y)
  local crossings = 0
  local from = vertices[#vertices]
  for i = 1, #vertices do
    local to = vertices[i]
    if (from.y <= y) ~= (to.y <= y) then
      local along = (y - from.y) / (to.y - from.y)
      if from.x + along * (to.x - from.x) > x then
        crossings = crossings + 1
      end
    end
    from = to
  end
  return crossings % 2 == 1
end

local function winding_number(vertices, x, y)
  local winding = 0
  local from = vertices[#vertices]
  for _, to in ipairs(vertices) do
    local side = (to.x - from.x) * (y - from.y) - (to.y - from.y) * (x - from.x)
    if from.y <= y and to.y > y and side > 0 then
      winding = winding + 1
    elseif from.y > y and to.y <= y and side < 0 then
      winding = winding - 1
    end
    from = to
  end
  return winding
end

local function area(vertices)
  local twice = 0.0
  local from = vertices[#vertices]
  for _, to in ipairs(vertices) do
    twice = twice + from.x * to.y - to.x * from.y
    from = to
  end
  return math.abs(twice) / 2
end

local spacing = 2 / size
local hits = 0
for row = 1, size do
  -- Odd offsets keep the grid off the edges, where the two methods may round differently.
  local y = (row - 0.48731913) * spacing - 1
  for column = 1, size do
    local x = (column - 0.51370771) * spacing - 1
    local inside = contains(polygon, x, y)
    if inside then
      hits = hits + 1
    end
    if column % 4 == 0 then
      assert(inside == (winding_number(polygon, x, y) ~= 0))
    end
  end
end

local estimate = hits * spacing * spacing
assert(math.abs(estimate - area(polygon)) < 2 * spacing)
print(string.format("inside %d of %d", hits, size * size))
print(string.format("area   %.6f, exactly %.6f", estimate, area(polygon)))
