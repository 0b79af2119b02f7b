-- Lists of one plain type, which take a faster way, sort as they do with a comparator.
local seed = 7
local function random(limit)
  seed = (seed * 1103515245 + 12345) % 2147483648
  return seed // 65536 % limit
end

local function agrees(count, make)
  local plain, compared = {}, {}
  for i = 1, count do
    plain[i] = make(i)
    compared[i] = plain[i]
  end
  table.sort(plain)
  table.sort(compared, function(a, b) return a < b end)
  return table.concat(plain, " ") == table.concat(compared, " ")
end

local function always(make)
  for _, count in ipairs { 0, 1, 2, 3, 12, 13, 14, 70 } do
    if not agrees(count, make) then return count end
  end
  return true
end

print(always(function() return random(1000) - 500 end)) --> true
print(always(function() return random(3) end)) --> true
print(always(function(i) return -i end)) --> true
print(always(function() return (random(9) - 4) << 61 end)) --> true
print(always(function() return (random(99) - 50.5) * 1e-30 end)) --> true
print(always(function() return ("x"):rep(random(3) * 30) .. random(20) end)) --> true

local mixed = { 2, 1.5, -0.0, 1 << 62, 1e100 }
table.sort(mixed)
print(table.unpack(mixed)) --> -0.0 1.5 2 4611686018427387904 1e+100
print(pcall(table.sort, { 3, "2", 1 })) --> false attempt to compare string with number
print(select("#", table.sort { 2, 1 })) --> 0
print(math.max(0, -0.0), math.max(-0.0, 0), math.min(1, 0 / 0), math.max(2.5, 3)) --> 0 -0.0 1 3
