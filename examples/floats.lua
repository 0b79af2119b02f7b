-- Where does a float live? neap tries three places in turn, and --stats counts the last two.
-- Run it with `neap --tier interpreter --stats`: compiled code keeps most floats out of all three.
-- Add `--floats boxed` to compare with a VM that boxes every float.

-- 1. In the word. Everyday floats, from about 1e-19 to 4e19, fit there and allocate nothing.
local TERMS = 1000000
local quarter_pi, sign = 0.0, 1.0
for n = 0, TERMS - 1 do
  quarter_pi = quarter_pi + sign / (2 * n + 1)
  sign = -sign
end
print(string.format("In the word:      %d terms give pi = %.5f", TERMS, 4 * quarter_pi))

-- 2. In an fp register. An electron's mass in kilograms is too small for the word, so each result
-- takes the next register from a bank that is reused when it fills. The collector never sees them.
local ELECTRON_MASS = 9.1093837e-31

local function mass_at(share_of_light_speed)
  return ELECTRON_MASS / math.sqrt(1 - share_of_light_speed * share_of_light_speed)
end

local SPEEDS = 50000
local total = 0.0
for i = 1, SPEEDS do
  total = total + mass_at(0.9 * i / SPEEDS)
end
print(string.format("In fp registers:  %d electrons average %.4e kg", SPEEDS, total / SPEEDS))

-- 3. On the heap. Only the stack may point at a register, so a tiny float that is stored in a
-- table moves to the heap.
local masses = {}
for percent = 1, 99 do
  masses[percent] = mass_at(percent / 100)
end
print(string.format("On the heap:      %d masses in a table, up to %.4e kg", #masses, masses[99]))
