-- Ray-traces 33 shiny spheres, with shadows and reflections, using a small vector class.
-- Stresses short-lived tables of floats, operator metamethods and math.sqrt.
local size = tonumber(arg and arg[1]) or 228

local Vector = {}
Vector.__index = Vector

local function vector(x, y, z)
  return setmetatable({ x = x, y = y, z = z }, Vector)
end

function Vector.__add(a, b)
  return vector(a.x + b.x, a.y + b.y, a.z + b.z)
end

function Vector.__sub(a, b)
  return vector(a.x - b.x, a.y - b.y, a.z - b.z)
end

function Vector.__mul(a, factor)
  return vector(a.x * factor, a.y * factor, a.z * factor)
end

function Vector:dot(other)
  return self.x * other.x + self.y * other.y + self.z * other.z
end

function Vector:unit()
  return self * (1 / math.sqrt(self:dot(self)))
end

local Sphere = {}
Sphere.__index = Sphere

function Sphere.new(centre, radius, brightness, shine)
  local sphere = { centre = centre, radius = radius, brightness = brightness, shine = shine }
  return setmetatable(sphere, Sphere)
end

-- The distance along a ray to this sphere, or nil if the ray misses.
function Sphere:distance(origin, direction)
  local centre = self.centre
  local dx, dy, dz = centre.x - origin.x, centre.y - origin.y, centre.z - origin.z
  local nearest = dx * direction.x + dy * direction.y + dz * direction.z
  local miss_squared = dx * dx + dy * dy + dz * dz - nearest * nearest
  local depth_squared = self.radius * self.radius - miss_squared
  if nearest > 0 and depth_squared > 0 then
    local distance = nearest - math.sqrt(depth_squared)
    if distance > 1e-6 then
      return distance
    end
  end
  return nil
end

local scene = { Sphere.new(vector(0.0, -101.0, 6.0), 100.0, 0.7, 0.1) }
for row = 1, 4 do
  for column = 1, 8 do
    local centre = vector((column - 4.5) * 1.1, row * 0.7 - 1.2, 4.0 + row * 1.3 + column % 2 * 0.4)
    local radius = 0.35 + (row + column) % 3 * 0.08
    scene[#scene + 1] = Sphere.new(centre, radius, 0.3 + column * 0.08, row * 0.15)
  end
end

local EYE = vector(0.0, 0.6, 0.0)
local TO_LIGHT = vector(-0.5, 1.0, -0.7):unit()
local AMBIENT, MAX_BOUNCES = 0.1, 3
local rays_cast = 0

local function first_hit(origin, direction)
  rays_cast = rays_cast + 1
  local closest, closest_distance = nil, math.huge
  for _, sphere in ipairs(scene) do
    local distance = sphere:distance(origin, direction)
    if distance and distance < closest_distance then
      closest, closest_distance = sphere, distance
    end
  end
  return closest, closest_distance
end

local function trace(origin, direction, bounces)
  local sphere, distance = first_hit(origin, direction)
  if not sphere then
    return 0.4 + 0.3 * direction.y
  end

  local point = origin + direction * distance
  local normal = (point - sphere.centre):unit()
  local light = AMBIENT
  local facing = normal:dot(TO_LIGHT)
  if facing > 0 and not first_hit(point, TO_LIGHT) then
    light = light + (1 - AMBIENT) * facing
  end
  local shade = sphere.brightness * light
  if bounces == MAX_BOUNCES then
    return shade
  end

  local reflected = direction - normal * (2 * direction:dot(normal))
  assert(math.abs(reflected:dot(reflected) - 1) < 1e-9, "a reflection keeps its length")
  return shade * (1 - sphere.shine) + trace(point, reflected, bounces + 1) * sphere.shine
end

local total, checksum = 0.0, 0
for y = 1, size do
  for x = 1, size do
    local direction = vector((x - 0.5) / size - 0.5, 0.4 - (y - 0.5) / size, 0.9):unit()
    local shade = trace(EYE, direction, 0)
    assert(shade >= 0 and shade <= 1)
    total = total + shade
    checksum = (checksum * 31 + math.floor(shade * 255)) % 1000003
  end
end

print(string.format("rays       %d", rays_cast))
print(string.format("mean shade %.9f", total / (size * size)))
print(string.format("checksum   %d", checksum))
