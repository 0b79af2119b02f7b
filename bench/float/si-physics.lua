-- Flies ions through a mass spectrometer's magnetic field, with every quantity in SI units.
-- Stresses floats too small to self-tag: masses near 1e-26, momenta and energies near 1e-22.
local size = tonumber(arg and arg[1]) or 490000

local ELEMENTARY_CHARGE = 1.602176634e-19 -- coulombs
local DALTON = 1.66053906660e-27 -- kilograms
local BOLTZMANN = 1.380649e-23 -- joules per kelvin

local TEMPERATURE = 300 -- kelvins
local FIELD = { x = 0.02, y = -0.01, z = 0.35 } -- teslas
local TIME_STEP = 2e-9 -- seconds

local function ion(name, daltons, charges)
  local mass = daltons * DALTON
  local momentum = math.sqrt(mass * BOLTZMANN * TEMPERATURE)
  return {
    name = name, mass = mass, charge = charges * ELEMENTARY_CHARGE,
    x = 0.0, y = 0.0, z = 0.0,
    px = momentum, py = -momentum, pz = momentum,
    action = 0.0,
  }
end

local ions = {
  ion("H+", 1.007, 1),
  ion("He2+", 4.002, 2),
  ion("C+", 12.0, 1),
  ion("O-", 15.995, -1),
  ion("Na+", 22.99, 1),
  ion("Fe3+", 55.935, 3),
}

local function kinetic_energy(particle)
  local px, py, pz = particle.px, particle.py, particle.pz
  return (px * px + py * py + pz * pz) / (2 * particle.mass)
end

-- Boris's method turns the momentum about the field without changing its length.
local function push(particle, field, dt)
  local mass = particle.mass
  local half_turn = particle.charge * dt / (2 * mass)
  local tx, ty, tz = field.x * half_turn, field.y * half_turn, field.z * half_turn
  local px, py, pz = particle.px, particle.py, particle.pz

  local mx, my, mz = px + py * tz - pz * ty, py + pz * tx - px * tz, pz + px * ty - py * tx
  local scale = 2 / (1 + tx * tx + ty * ty + tz * tz)
  px = px + (my * tz - mz * ty) * scale
  py = py + (mz * tx - mx * tz) * scale
  pz = pz + (mx * ty - my * tx) * scale

  particle.px, particle.py, particle.pz = px, py, pz
  particle.x = particle.x + px * dt / mass
  particle.y = particle.y + py * dt / mass
  particle.z = particle.z + pz * dt / mass
end

for _ = 1, size do
  for _, particle in ipairs(ions) do
    push(particle, FIELD, TIME_STEP)
    particle.action = particle.action + kinetic_energy(particle) * TIME_STEP
  end
end

local thermal_energy = 1.5 * BOLTZMANN * TEMPERATURE
for _, particle in ipairs(ions) do
  local mean_energy = particle.action / (size * TIME_STEP)
  assert(math.abs(mean_energy / thermal_energy - 1) < 1e-8, "a magnetic field does no work")
  print(string.format("%-4s z = %12.6f mm, px = %.6e kg m/s", particle.name, particle.z * 1000,
    particle.px))
end
