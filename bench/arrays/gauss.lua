-- Inverts a dense matrix by Gauss-Jordan elimination, and multiplies back to the identity.
-- As bench/float/gauss.lua, but each row is an f64 array, so that no float is stored in a table.
local array = require "neap.array"
local size = tonumber(arg and arg[1]) or 275

local seed = 20261
local function random()
  seed = seed * 1573 % 1048573
  return seed / 1048573
end

local function matrix(n, element)
  local rows = {}
  for i = 1, n do
    local row = array.new("f64", n)
    for j = 1, n do
      row[j] = element(i, j)
    end
    rows[i] = row
  end
  return rows
end

local function identity_element(i, j)
  return i == j and 1.0 or 0.0
end

local function scale(row, factor)
  for j = 1, #row do
    row[j] = row[j] * factor
  end
end

local function subtract_multiple(row, other, factor, first)
  for j = first, #row do
    row[j] = row[j] - factor * other[j]
  end
end

local function invert(original)
  local n = #original
  local left = matrix(n, function(i, j)
    return original[i][j]
  end)
  local right = matrix(n, identity_element)
  local swaps = 0

  for column = 1, n do
    local largest = column
    for i = column + 1, n do
      if math.abs(left[i][column]) > math.abs(left[largest][column]) then
        largest = i
      end
    end
    if largest ~= column then
      left[column], left[largest] = left[largest], left[column]
      right[column], right[largest] = right[largest], right[column]
      swaps = swaps + 1
    end

    local pivot = left[column][column]
    assert(pivot ~= 0, "the matrix is singular")
    scale(left[column], 1 / pivot)
    scale(right[column], 1 / pivot)
    for i = 1, n do
      if i ~= column then
        local factor = left[i][column]
        subtract_multiple(left[i], left[column], factor, column)
        subtract_multiple(right[i], right[column], factor, 1)
      end
    end
  end
  return right, swaps
end

local function multiply(a, b)
  return matrix(#a, function(i, j)
    local row, sum = a[i], 0.0
    for k = 1, #row do
      sum = sum + row[k] * b[k][j]
    end
    return sum
  end)
end

local original = matrix(size, function()
  return random() * 2 - 1
end)
local inverse, swaps = invert(original)
local product = multiply(original, inverse)

local trace = 0.0
for i = 1, size do
  for j = 1, size do
    assert(math.abs(product[i][j] - identity_element(i, j)) < 1e-7)
  end
  trace = trace + inverse[i][i]
end

print(string.format("order %d, %d row swaps", size, swaps))
print(string.format("trace of the inverse %.7f", trace))
