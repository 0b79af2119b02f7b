-- Times a checksum that looks up, shifts and rotates: with `bit` and `bit32`, or with operators if that is the argument.
local time = dofile "bench/modules/timing.lua"
local LENGTH = 100000

local lookup = {}
for i = 0, 255 do
  lookup[i] = i * 0x9e3779b1 & 0xffffffff
end

local function with_operators()
  local sum = 1
  for i = 1, LENGTH do
    sum = lookup[(sum ~ i) & 255] ~ sum >> 8
    sum = (sum << 5 | sum >> 27) & 0xffffffff
  end
  return sum
end

local WITH_FUNCTIONS = [[
  local lookup, LENGTH, library = ...
  local band, bxor, rshift, rotate = library.band, library.bxor, library.rshift, library.rol or library.lrotate
  return function()
    local sum = 1
    for i = 1, LENGTH do
      sum = rotate(bxor(lookup[band(bxor(sum, i), 255)], rshift(sum, 8)), 5)
    end
    return sum
  end]]

-- Equal texts would share their compiled code, so each gets its name.
for _, name in ipairs { "bit", "bit32" } do
  local with_functions = load(WITH_FUNCTIONS .. " -- " .. name)(lookup, LENGTH, require(name))
  assert(with_functions() & 0xffffffff == with_operators())
  time(name, LENGTH, arg[1] == "operators" and with_operators or with_functions)
end
