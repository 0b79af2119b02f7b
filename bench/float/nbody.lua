-- Moves the sun and the four giant planets under gravity, a few days at a time.
-- Stresses float arithmetic on the fields of long-lived records, and math.sqrt.
local size = tonumber(arg and arg[1]) or 345000

-- Lengths are in astronomical units, times in years and masses in suns, which makes G = 4 pi^2.
local G = 4 * math.pi * math.pi
local TIME_STEP = 0.01

-- A planet on a circular orbit, starting in the direction (x, y, z) from the sun.
local function planet(name, mass, radius, x, y, z)
  local scale = radius / math.sqrt(x * x + y * y + z * z)
  local speed = math.sqrt(G / radius / (x * x + y * y))
  return {
    name = name, mass = mass,
    x = x * scale, y = y * scale, z = z * scale,
    vx = -y * speed, vy = x * speed, vz = 0.0,
  }
end

local sun = { name = "Sun", mass = 1.0, x = 0.0, y = 0.0, z = 0.0, vx = 0.0, vy = 0.0, vz = 0.0 }
local bodies = {
  sun,
  planet("Jupiter", 9.55e-4, 5.20, 0.8, 0.6, -0.02),
  planet("Saturn", 2.86e-4, 9.58, -0.3, 0.9, 0.04),
  planet("Uranus", 4.37e-5, 19.2, -0.7, -0.7, 0.01),
  planet("Neptune", 5.15e-5, 30.1, 0.5, -0.8, -0.03),
}

-- The sun recoils from its planets, so that the system as a whole stays put.
for i = 2, #bodies do
  sun.vx = sun.vx - bodies[i].vx * bodies[i].mass
  sun.vy = sun.vy - bodies[i].vy * bodies[i].mass
end

local function distance(a, b)
  local dx, dy, dz = b.x - a.x, b.y - a.y, b.z - a.z
  return math.sqrt(dx * dx + dy * dy + dz * dz)
end

local function attract(a, b, dt)
  local dx, dy, dz = b.x - a.x, b.y - a.y, b.z - a.z
  local squared = dx * dx + dy * dy + dz * dz
  local pull = G * dt / (squared * math.sqrt(squared))
  local on_a, on_b = pull * b.mass, pull * a.mass
  a.vx, a.vy, a.vz = a.vx + dx * on_a, a.vy + dy * on_a, a.vz + dz * on_a
  b.vx, b.vy, b.vz = b.vx - dx * on_b, b.vy - dy * on_b, b.vz - dz * on_b
end

-- Velocities change before positions do, which keeps the energy from drifting.
local function step(dt)
  for i = 1, #bodies - 1 do
    for j = i + 1, #bodies do
      attract(bodies[i], bodies[j], dt)
    end
  end
  for _, body in ipairs(bodies) do
    body.x, body.y, body.z = body.x + body.vx * dt, body.y + body.vy * dt, body.z + body.vz * dt
  end
end

local function energy()
  local total = 0.0
  for i, body in ipairs(bodies) do
    total = total + body.mass * (body.vx * body.vx + body.vy * body.vy + body.vz * body.vz) / 2
    for j = i + 1, #bodies do
      total = total - G * body.mass * bodies[j].mass / distance(body, bodies[j])
    end
  end
  return total
end

local energy_before = energy()
for _ = 1, size do
  step(TIME_STEP)
end
local energy_after = energy()
assert(math.abs(energy_after / energy_before - 1) < 1e-3, "energy is not conserved")

print(string.format("After %.2f years:", size * TIME_STEP))
for i = 2, #bodies do
  print(string.format("  %-8s %9.6f AU from the sun", bodies[i].name, distance(sun, bodies[i])))
end
print(string.format("Energy went from %.9f to %.9f", energy_before, energy_after))
