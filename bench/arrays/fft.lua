-- Transforms signals of up to 1,024 points to their spectra and back, with a radix-2 FFT.
-- As bench/float/fft.lua, but the signals are f64 arrays, so that no float is stored in a table.
local array = require "neap.array"
local size = tonumber(arg and arg[1]) or 870000

-- The size counts samples; a short input makes one short block.
local points = 16
while points < 1024 and points * 2 <= size do
  points = points * 2
end
local blocks = math.ceil(size / points)

local function bit_reversed_order(n)
  local order = { 1 }
  while #order < n do
    local half = #order
    for i = 1, half do
      order[i] = order[i] * 2 - 1
      order[half + i] = order[i] + 1
    end
  end
  return order
end

local order = bit_reversed_order(points)

-- Transforms in place. The direction is -1 for forwards and 1 for backwards.
local function transform(re, im, direction)
  local n = #re
  for i = 1, n do
    local j = order[i]
    if i < j then
      re[i], re[j] = re[j], re[i]
      im[i], im[j] = im[j], im[i]
    end
  end

  local half = 1
  while half < n do
    local angle = direction * math.pi / half
    local step_re, step_im = math.cos(angle), math.sin(angle)
    local turn_re, turn_im = 1.0, 0.0
    for offset = 1, half do
      for even = offset, n, half * 2 do
        local odd = even + half
        local turned_re = re[odd] * turn_re - im[odd] * turn_im
        local turned_im = re[odd] * turn_im + im[odd] * turn_re
        re[odd], im[odd] = re[even] - turned_re, im[even] - turned_im
        re[even], im[even] = re[even] + turned_re, im[even] + turned_im
      end
      turn_re, turn_im =
        turn_re * step_re - turn_im * step_im, turn_re * step_im + turn_im * step_re
    end
    half = half * 2
  end
end

local seed = 20261
local function random()
  seed = seed * 1573 % 1048573
  return seed / 1048573
end

local function energy(re, im)
  local sum = 0.0
  for i = 1, #re do
    sum = sum + re[i] * re[i] + im[i] * im[i]
  end
  return sum
end

local function strongest_bin(re, im)
  local best, best_power = 0, 0.0
  for i = 1, math.floor(#re / 2) do
    local power = re[i] * re[i] + im[i] * im[i]
    if power > best_power then
      best, best_power = i - 1, power
    end
  end
  return best, math.sqrt(best_power)
end

local signal, re, im = array.new("f64", points), array.new("f64", points), array.new("f64", points)
local total_energy, total_peak = 0.0, 0.0
for block = 1, blocks do
  local frequency = block % 7 + 1
  for i = 1, points do
    signal[i] = math.sin(2 * math.pi * frequency * i / points) + (random() - 0.5) * 0.4
    re[i], im[i] = signal[i], 0.0
  end
  local signal_energy = energy(re, im)

  transform(re, im, -1)
  local bin, peak = strongest_bin(re, im)
  assert(bin == frequency)
  assert(math.abs(energy(re, im) / points - signal_energy) < 1e-8, "Parseval's identity fails")

  transform(re, im, 1)
  for i = 1, points do
    assert(math.abs(re[i] / points - signal[i]) < 1e-10)
  end
  total_energy = total_energy + signal_energy
  total_peak = total_peak + peak
end

print(string.format("blocks      %d of %d points", blocks, points))
print(string.format("mean energy %.6f", total_energy / blocks))
print(string.format("mean peak   %.6f", total_peak / blocks))
