-- Sorts numbers, strings and records with table.sort, and with quicksort and merge sort in Lua.
-- Stresses array access, comparisons, and a library function that calls back into Lua.
local size = tonumber(arg and arg[1]) or 105000

local seed = 20261
local function random(limit)
  seed = seed * 1573 % 1048573
  return seed % limit + 1
end

local function copy(list)
  local result = {}
  for i, value in ipairs(list) do
    result[i] = value
  end
  return result
end

local function quicksort(list, low, high)
  if low >= high then
    return
  end
  local pivot = list[low + random(high - low + 1) - 1]
  local left, right = low, high
  while left <= right do
    while list[left] < pivot do
      left = left + 1
    end
    while pivot < list[right] do
      right = right - 1
    end
    if left <= right then
      list[left], list[right] = list[right], list[left]
      left, right = left + 1, right - 1
    end
  end
  quicksort(list, low, right)
  quicksort(list, left, high)
end

local function merge_sort(list, before)
  local from, to = copy(list), {}
  local width = 1
  while width < #list do
    for low = 1, #list, 2 * width do
      local middle, high = math.min(low + width - 1, #list), math.min(low + 2 * width - 1, #list)
      local left, right = low, middle + 1
      for i = low, high do
        if left > middle or (right <= high and before(from[right], from[left])) then
          to[i], right = from[right], right + 1
        else
          to[i], left = from[left], left + 1
        end
      end
    end
    from, to, width = to, from, width * 2
  end
  return from
end

local function assert_same(a, b)
  assert(#a == #b)
  for i = 1, #a do
    assert(a[i] == b[i])
  end
end

local function sort_both_ways(list)
  local own = copy(list)
  quicksort(own, 1, #own)
  table.sort(list)
  assert_same(list, own)
end

-- The id breaks ties, so that there is one right order.
local function ranks_higher(a, b)
  if a.score ~= b.score then
    return a.score > b.score
  end
  return a.id < b.id
end

local SYLLABLES = { "ka", "lo", "mi", "nu", "pe", "ra", "so", "ti", "vu", "ze", "bri", "dan" }

local numbers, names, players = {}, {}, {}
for id = 1, size do
  numbers[id] = random(1000000)
  names[id] = SYLLABLES[random(#SYLLABLES)] .. SYLLABLES[random(#SYLLABLES)] .. random(1000)
  players[id] = { id = id, name = names[id], score = random(5000) }
end

sort_both_ways(numbers)
sort_both_ways(names)
local ranking = merge_sort(players, ranks_higher)
table.sort(players, ranks_higher)
assert_same(players, ranking)

local middle = math.ceil(size / 2)
print(string.format("numbers %d, %d, %d", numbers[1], numbers[middle], numbers[size]))
print(string.format("names   %s, %s, %s", names[1], names[middle], names[size]))
print(string.format("players %d, %d, %d", players[1].id, players[middle].id, players[size].id))
