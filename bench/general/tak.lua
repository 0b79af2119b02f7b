-- Takeuchi's function, checked against a version that remembers its answers.
-- Stresses shallow calls with three integer arguments, and nothing else.
local size = tonumber(arg and arg[1]) or 29

local function tak(x, y, z)
  if y >= x then
    return z
  end
  return tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y))
end

local known = {}
local function remembering_tak(x, y, z)
  if y >= x then
    return z
  end
  local key = (x * 256 + y) * 256 + z
  if not known[key] then
    known[key] = remembering_tak(
      remembering_tak(x - 1, y, z),
      remembering_tak(y - 1, z, x),
      remembering_tak(z - 1, x, y)
    )
  end
  return known[key]
end

local x, y, z = size, math.floor(size * 2 / 3), math.floor(size / 3)
local result = tak(x, y, z)
assert(result == remembering_tak(x, y, z))
print(string.format("tak(%d, %d, %d) = %d", x, y, z, result))
