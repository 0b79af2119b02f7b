-- Balls bounce in a box and off one another, with every position and velocity a vector object.
-- Stresses operators that make short-lived tables.
local size = tonumber(arg and arg[1]) or 1500

local Vector = {}
Vector.__index = Vector

function Vector.new(x, y, z)
  return setmetatable({ x = x, y = y, z = z }, Vector)
end

function Vector.__add(a, b)
  return Vector.new(a.x + b.x, a.y + b.y, a.z + b.z)
end

function Vector.__sub(a, b)
  return Vector.new(a.x - b.x, a.y - b.y, a.z - b.z)
end

function Vector.__mul(a, k)
  return Vector.new(a.x * k, a.y * k, a.z * k)
end

function Vector:dot(other)
  return self.x * other.x + self.y * other.y + self.z * other.z
end

function Vector:length_squared()
  return self:dot(self)
end

local Ball = {}
Ball.__index = Ball

function Ball.new(position, velocity, radius)
  local self = setmetatable({}, Ball)
  self.position = position
  self.velocity = velocity
  self.radius = radius
  return self
end

function Ball:move(dt)
  self.position = self.position + self.velocity * dt
end

function Ball:touches(other)
  local reach = self.radius + other.radius
  return (other.position - self.position):length_squared() < reach * reach
end

function Ball:bounce_off(other)
  local apart = other.position - self.position
  local closing = (self.velocity - other.velocity):dot(apart)
  if closing <= 0 then
    return false
  end
  local push = apart * (closing / apart:length_squared())
  self.velocity, other.velocity = self.velocity - push, other.velocity + push
  return true
end

local Wall = {}
Wall.__index = Wall

function Wall.new(normal, distance)
  return setmetatable({ normal = normal, distance = distance }, Wall)
end

function Wall:reflect(ball)
  local outward = ball.velocity:dot(self.normal)
  if outward > 0 and ball.position:dot(self.normal) + ball.radius > self.distance then
    ball.velocity = ball.velocity - self.normal * (2 * outward)
  end
end

local seed = 11
local function random()
  seed = (seed * 75 + 74) % 65537
  return seed / 32768 - 1
end

local function random_vector(scale)
  return Vector.new(random(), random(), random()) * scale
end

local balls, walls = {}, {}
for index = 1, 50 do
  balls[index] = Ball.new(random_vector(9), random_vector(4), 0.9 + random() / 4)
end
for _, normal in ipairs({ Vector.new(1.0, 0.0, 0.0), Vector.new(0.0, 1.0, 0.0), Vector.new(0.0, 0.0, 1.0) }) do
  table.insert(walls, Wall.new(normal, 10))
  table.insert(walls, Wall.new(normal * -1, 10))
end

local function energy()
  local total = 0
  for _, ball in ipairs(balls) do
    total = total + ball.velocity:length_squared()
  end
  return total
end

local function step(dt)
  local bounces = 0
  for index, ball in ipairs(balls) do
    ball:move(dt)
    for _, wall in ipairs(walls) do
      wall:reflect(ball)
    end
    for earlier = 1, index - 1 do
      if ball:touches(balls[earlier]) and ball:bounce_off(balls[earlier]) then
        bounces = bounces + 1
      end
    end
  end
  return bounces
end

local before, bounces = energy(), 0
for _ = 1, size do
  bounces = bounces + step(1 / 64)
end
assert(math.abs(energy() - before) < before * 1e-4)
print(string.format("steps   %d", size))
print(string.format("bounces %d", bounces))
