-- Writes a column of decimal numbers as text, then reads it back and adds it up.
-- Stresses conversion between floats and strings, so library calls outweigh arithmetic.
local size = tonumber(arg and arg[1]) or 245000

local PASSES = 10

local seed = 20261
local function random()
  seed = seed * 1573 % 1048573
  return seed / 1048573
end

local function write_column(count)
  local lines, thousandths = {}, 0.0
  for i = 1, count do
    local amount = math.floor((random() - 0.5) * 2000000)
    lines[i] = string.format("%.3f", amount / 1000)
    thousandths = thousandths + amount
  end
  return table.concat(lines, "\n"), thousandths / 1000
end

local function sum_column(text)
  local sum, count = 0.0, 0
  for line in text:gmatch("[^\n]+") do
    sum = sum + tonumber(line)
    count = count + 1
  end
  return sum, count
end

local text, exact = write_column(size)
local sum, count
for _ = 1, PASSES do
  sum, count = sum_column(text)
  assert(count == size and math.abs(sum - exact) < 1e-4)
end

print(string.format("numbers %d in %d bytes", count, #text))
print(string.format("sum     %.3f", sum))
