-- The loops of bench/modules.ts over f64 arrays, and the operations that do the same.
local array = require "neap.array"
local time = dofile "bench/modules/timing.lua"
local length, repeats = tonumber(arg[1]), tonumber(arg[2])

local function dot(x, y)
  local sum = 0.0
  for i = 1, #x do
    sum = sum + x[i] * y[i]
  end
  return sum
end

local function add(x, y, factor)
  for i = 1, #x do
    x[i] = x[i] + y[i] * factor
  end
end

local x, y = array.new("f64", length):fill(1.5), array.new("f64", length):fill(0.25)
for _, case in ipairs { { "dot", dot }, { "dot", array.dot }, { "add", add }, { "add", array.add } } do
  local name, work = case[1], case[2]
  time(name, length * repeats, function()
    for _ = 1, repeats do
      work(x, y, 0.5)
    end
  end)
end
