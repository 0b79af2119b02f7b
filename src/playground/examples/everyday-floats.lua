-- The Mandelbrot set. Its floats are near 1, so self-tagging
-- keeps them in the word. See under Modes what boxing them
-- costs.

local function escapesAfter(cx, cy)
  local x, y = 0.0, 0.0
  for step = 1, 2000 do
    x, y = x * x - y * y + cx, 2 * x * y + cy
    if x * x + y * y > 4 then return step end
  end
end

local SHADES = " .:-=+*%"
for row = -11, 11 do
  local line = {}
  for column = -30, 9 do
    local steps = escapesAfter(column / 15, row / 10)
    local shade = steps and math.min(steps // 2 + 1, #SHADES)
    line[#line + 1] = shade and SHADES:sub(shade, shade) or "#"
  end
  print(table.concat(line))
end
