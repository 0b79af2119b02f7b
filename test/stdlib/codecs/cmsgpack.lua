local cmsgpack = rawget(_G, "cmsgpack") or require "cmsgpack"

local function scalar()
  return pick {
    whole(52), whole(33), whole(8), whole(33) + 0.0, whole(20) / 8, whole(30) / 7, 2 ^ random(80), -1 / 0, true, false,
    bytes(pick { 0, 1, 5, 31, 32, 41 }), ("s"):rep(pick { 2, 2, 2, 255, 256 }), pcall,
  }
end

--- With `isOrdered`, no map has two entries.
local function value(depth, isOrdered)
  local kind = depth == 0 and 1 or random(5)
  if kind <= 2 then return scalar() end
  local size = pick { 0, 1, 2, 3, depth == 1 and 15 or 1, depth == 1 and 16 or 2 }
  if kind == 3 then return list(size, function() return value(depth - 1, isOrdered) end) end
  local map = {}
  for _ = 1, isOrdered and 1 or size do
    map[pick { "a", "b", bytes(2), random(4), random(4) / 2, -1, true, {} }] = value(depth - 1, isOrdered)
  end
  return map
end

local function packSorted(item)
  return sortedBytes(cmsgpack.pack(item))
end
local function tag()
  return string.char(pick { random(256) - 1, 191 + random(32), 127 + random(32) })
end

for _ = 1, ROUNDS do
  local values = list(random(3), function() return value(3, true) end)
  for _ = 1, pick { 0, 0, 0, 0, 14 } do
    values[1] = { values[1] }
  end
  try("pack", cmsgpack.pack, unpack(values))
  try("pack", packSorted, value(3, false))
  local packed = cmsgpack.pack(unpack(values))
  try("unpack", cmsgpack.unpack, packed)
  try("unpack", cmsgpack.unpack, damage(packed, tag))
  try("unpack", cmsgpack.unpack, table.concat(list(random(12), tag)))
  try("unpack_one", cmsgpack.unpack_one, packed, pick { 0, 0, 1, 2.5, #packed, #packed + 1, -1 })
  try("unpack_limit", cmsgpack.unpack_limit, packed, random(5) - 2, pick { 0, 0, 1, #cmsgpack.pack(values[1]) })
end
try("long", function()
  local long = { ("s"):rep(65535), ("s"):rep(65536), list(65535, tonumber), list(65536, tonumber) }
  return list(#long, function(i)
    local packed = cmsgpack.pack(long[i])
    return { packed:sub(1, 6), #packed, #cmsgpack.unpack(packed) }
  end)
end)
return table.concat(log, "\n")
