-- The part of the warm-up that gets hot, and takes the compiler through the common opcodes.

local Point = {}
Point.__index = Point
Point.__add = function(a, b) return setmetatable({ x = a.x + b.x, y = a.y - b.y }, Point) end

function Point:length()
  return math.sqrt(self.x ^ 2 + self.y * self.y)
end

local function fib(n)
  if n < 2 then return n end
  return fib(n - 1) + fib(n - 2)
end

local calls = 0
local function phase()
  calls = (calls * 3 + 1) % 101
  return calls / 101
end

local function numbers(i, list)
  local sum, best = 0.0, nil
  for j = 1, #list - 1 do
    list[j] = list[j] * 0.5 + phase() - j
    if list[j] < sum or not best then best = j end
  end
  for x = 1.0, 0.0, -0.5 do sum = sum + -x * 2 + 1 / (x + 1) end
  while sum > 0 and sum ~= 1.5 do sum = sum - 4 end
  local bits = (i << 2 | 1) & ~0x10 ~ i >> 1
  return math.floor(sum) // 2 + math.abs(sum) + math.max(i, bits), math.sin(sum) <= math.exp(1.0)
end

local function tables(i, point)
  local sum, list = point + point, { i, i + 1 }
  sum.z = sum:length()
  list[#list + 1] = function() return sum end
  table.insert(list, sum.missing == nil)
  for index, item in ipairs(list) do sum.x = item and index end
  for key, value in pairs(point) do sum[key] = value end
  return assert(type(table.remove(list)) == "boolean")
end

local function text(...)
  local word = "item" .. select("#", ...)
  if word:sub(1, 1) == "i" and word:byte(2) >= #word then return tostring(word < "j") end
end

local KINDS = { tables = true, [1.5] = false }
local function lookUp(key, other, ...)
  if KINDS[key] == other or KINDS.missing == KINDS then return text(key) end
  KINDS[key] = KINDS[key]
  return (key == "tables" and phase or fib)(1, ...)
end

local point, list = setmetatable({ x = 1.5, y = 2.5 }, Point), { 0.5, 1.5, 2.5 }
for i = 1, 400000 do
  numbers(i, list)
  tables(i, point)
  text(i)
  lookUp(i % 3 == 0 and "tables" or i % 7, i % 2 == 0 and point)
  -- A change of type, for a bail-out.
  if i == 200000 then point.x = 1 end
end
print(fib(28))
