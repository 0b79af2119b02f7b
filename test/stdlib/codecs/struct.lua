local struct = rawget(_G, "struct") or require "struct"

local function integer()
  return pick { whole(52), whole(16), whole(8), whole(20) / 8, tostring(whole(10)) }
end
local function float()
  return pick { whole(52), whole(30) / 1024, whole(30) / 7, 1 / 0, 1e300 }
end
local function text()
  return pick { bytes(random(6) - 1), bytes(60), tostring(random(4)), random(99) }
end

-- Redis misreads the sign of an integer of over eight bytes, so those are unsigned here.
local OPTIONS = {
  b = integer, B = integer, h = integer, H = integer, i = integer, I = integer, l = integer, L = integer, T = integer,
  i0 = integer, i3 = integer, I5 = integer, i6 = integer, i7 = integer, i8 = integer, I12 = integer,
  f = float, d = float, s = text, c = text, c0 = text, c3 = text, c50 = text,
}
local NAMES = { "x", " ", "<", ">", ">", "!", "!2", "!4", "!16" }
for option in pairs(OPTIONS) do
  NAMES[#NAMES + 1] = option
end
table.sort(NAMES)
local function flaw()
  return pick { "z", "=", ",", "x\0", "x!3", "xI33", "xc99999999999", " 2" }
end

for _ = 1, ROUNDS do
  local values = {}
  local format = table.concat(list(random(6), function()
    local option = random(40) == 1 and flaw() or pick(NAMES)
    if OPTIONS[option] then values[#values + 1] = random(40) == 1 and {} or OPTIONS[option]() end
    return option
  end))
  if random(20) == 1 then values[#values] = nil end
  try("size", struct.size, format)
  try("pack", struct.pack, format, unpack(values))
  local isPacked, packed = pcall(struct.pack, format, unpack(values))
  packed = isPacked and packed or bytes(random(40))
  -- C leaves it undefined what size a huge float or a NaN stands for.
  if not format:find "[fdscLTI].*c0" then
    try("unpack", struct.unpack, format, packed)
    try("unpack", struct.unpack, format, damage(packed, function() return bytes(3) end), pick { 1, 1, 2, 2.5, 9, 0, -1 })
  end
end
return table.concat(log, "\n")
