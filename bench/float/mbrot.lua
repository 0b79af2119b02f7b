-- Counts the steps each point of a square grid takes to escape the Mandelbrot set.
-- Stresses a tight loop of float multiplications whose results use every mantissa bit.
local size = tonumber(arg and arg[1]) or 960

local MAX_STEPS = 100

local function escape_steps(c_re, c_im)
  local re, im = c_re, c_im
  for step = 1, MAX_STEPS do
    local re_squared, im_squared = re * re, im * im
    if re_squared + im_squared > 4.0 then
      return step
    end
    re, im = re_squared - im_squared + c_re, 2.0 * re * im + c_im
  end
  return MAX_STEPS + 1
end

local spacing = 2.5 / size
local middle = (size + 1) / 2
local image = {}
for y = 1, size do
  local row = {}
  for x = 1, size do
    row[x] = escape_steps((x - middle) * spacing - 0.75, (y - middle) * spacing)
  end
  image[y] = row
end

local inside, total_steps = 0, 0
for y, row in ipairs(image) do
  local mirror = image[size + 1 - y]
  for x, steps in ipairs(row) do
    assert(steps == mirror[x], "the set is symmetric about the real axis")
    total_steps = total_steps + steps
    if steps > MAX_STEPS then
      inside = inside + 1
    end
  end
end

print(string.format("inside %d of %d", inside, size * size))
print(string.format("steps  %d", total_steps))
print(string.format("area   %.6f", inside * spacing * spacing))
