-- Plots how complex functions bend a grid, sampling each curve more finely where it turns.
-- Stresses exp, log, sin and cos, complex numbers as tables, and lists of computed points.
local size = tonumber(arg and arg[1]) or 340

local atan2 = math.atan2 or math.atan

local Complex = {}

local function complex(re, im)
  return setmetatable({ re = re, im = im }, Complex)
end

function Complex.__add(a, b)
  return complex(a.re + b.re, a.im + b.im)
end

function Complex.__sub(a, b)
  return complex(a.re - b.re, a.im - b.im)
end

function Complex.__mul(a, b)
  return complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)
end

function Complex.__div(a, b)
  local norm = b.re * b.re + b.im * b.im
  return complex((a.re * b.re + a.im * b.im) / norm, (a.im * b.re - a.re * b.im) / norm)
end

local ONE, HALF = complex(1.0, 0.0), complex(0.5, 0.0)

local function magnitude(z)
  return math.sqrt(z.re * z.re + z.im * z.im)
end

local function midpoint(a, b)
  return complex((a.re + b.re) / 2, (a.im + b.im) / 2)
end

local function exp(z)
  local radius = math.exp(z.re)
  return complex(radius * math.cos(z.im), radius * math.sin(z.im))
end

local function log(z)
  return complex(math.log(magnitude(z)), atan2(z.im, z.re))
end

local function sqrt(z)
  return exp(log(z) * HALF)
end

local function sinh(z)
  local growth = exp(z)
  return (growth - ONE / growth) * HALF
end

local function asinh(z)
  return log(z + sqrt(z * z + ONE))
end

local function tanh(z)
  local growth = exp(z + z)
  return (growth - ONE) / (growth + ONE)
end

local function atanh(z)
  return log((ONE + z) / (ONE - z)) * HALF
end

local plots = {
  { name = "exp", map = exp, inverse = log },
  { name = "sqrt", map = sqrt, inverse = function(z) return z * z end },
  { name = "sinh", map = sinh, inverse = asinh },
  { name = "tanh", map = tanh, inverse = atanh },
}

-- This rectangle avoids the poles and branch cuts of every function above.
local LEFT, RIGHT, BOTTOM, TOP = 0.1, 2.0, -1.3, 1.2
local tolerance = 0.2 / size

-- Appends the image of the segment from a to b, halving it until it looks straight.
local function sample(map, a, b, image_a, image_b, path)
  local middle = midpoint(a, b)
  local image_middle = map(middle)
  if magnitude(image_middle - midpoint(image_a, image_b)) > tolerance then
    sample(map, a, middle, image_a, image_middle, path)
    sample(map, middle, b, image_middle, image_b, path)
  else
    path[#path + 1] = image_middle
    path[#path + 1] = image_b
  end
end

local function curve(plot, from, to)
  local path = { plot.map(from) }
  sample(plot.map, from, to, path[1], plot.map(to), path)
  assert(magnitude(plot.inverse(path[#path]) - to) < 1e-9)
  return path
end

local function grid(plot)
  local paths = {}
  for line = 1, size do
    local share = (line - 0.5) / size
    local re, im = LEFT + (RIGHT - LEFT) * share, BOTTOM + (TOP - BOTTOM) * share
    paths[#paths + 1] = curve(plot, complex(re, BOTTOM), complex(re, TOP))
    paths[#paths + 1] = curve(plot, complex(LEFT, im), complex(RIGHT, im))
  end
  return paths
end

for _, plot in ipairs(plots) do
  local points, ink = 0, 0.0
  for _, path in ipairs(grid(plot)) do
    points = points + #path
    for i = 2, #path do
      ink = ink + magnitude(path[i] - path[i - 1])
    end
  end
  print(string.format("%-4s %7d points, mean length %.7f", plot.name, points, ink / (2 * size)))
end
