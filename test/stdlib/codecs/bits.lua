-- Numbers stay within 2^51, beyond which both libraries leave the result undefined.
local name = ARGV[3]
local bit = require(name)
local names = {}
for each in pairs(bit) do
  names[#names + 1] = each
end
table.sort(names)

local function operand()
  local number = pick { whole(50), whole(33), whole(33) + 0.0, whole(20) / 4 }
  return random(10) == 1 and ("%.2f"):format(number) or number
end

local function count()
  return pick { random(32) - 1, random(32) - 1, random(16), random(140) - 70, (random(300) - 150) / 4 }
end

local SIGNATURES = {
  tobit = { operand }, bnot = { operand }, bswap = { operand },
  extract = { operand, count, count }, replace = { operand, operand, count, count },
}

for _ = 1, ROUNDS do
  local each = pick(names)
  local makers = SIGNATURES[each] or { operand, count }
  if each:find "^b[aoxt]" then makers = list(pick { 0, 1, 2, 2, 3, 20 }, function() return operand end) end
  local values = list(#makers, function(i) return makers[i]() end)
  local flaw = #values > 0 and random(12)
  if flaw == 1 then values[random(#values)] = pick { "x", true, {} } end
  if flaw == 2 then values[#values] = nil end
  try(each, bit[each], unpack(values))
end
return table.concat(log, "\n")
