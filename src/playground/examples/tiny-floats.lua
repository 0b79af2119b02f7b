-- An electron's orbit, in SI units. Many of its floats are
-- too small for a self-tagged word. Under Modes, self1 sends
-- those to the heap, and staged keeps them in fp registers.

local CHARGE, MASS, COULOMB = 1.602e-19, 9.109e-31, 8.988e9
local x, y, px, py = 5.29e-11, 0.0, 0.0, 1.993e-24
local STEP = 1e-20

for _ = 1, 300000 do
  local squared = x * x + y * y
  local force = COULOMB * CHARGE * CHARGE / squared
  local pull = -force / math.sqrt(squared)
  px, py = px + pull * x * STEP, py + pull * y * STEP
  x, y = x + px / MASS * STEP, y + py / MASS * STEP
end
print(("radius %.3g m"):format(math.sqrt(x * x + y * y)))
