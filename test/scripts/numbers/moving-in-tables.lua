-- A number keeps its value wherever a table moves it, and whatever is next stored where it was.
local function run(unit)
  local function show(...)
    local parts = table.pack(...)
    for i = 1, parts.n do parts[i] = math.floor(parts[i] / unit + 0.5) end
    return table.concat(parts, " ")
  end
  local list, other, sparse = {}, { 0, 0, 0 }, {}
  for i = 1, 40 do list[i], sparse[41 - i] = unit * i, unit * (41 - i) end
  table.insert(list, 1, unit * 50)
  local removed = table.remove(list, 2)
  table.move(list, 1, 30, 3)
  table.move(list, 3, 5, 1, other)
  table.move(list, 3, 4, 100, other)
  list[1], list[4] = list[4], list[1]
  local first, second = table.unpack(other, 100, 101)
  other[100], other[101] = unit * 60, unit * 61
  local _, found = next(other)
  other[1] = unit * 62
  table.sort(sparse)
  local kept = unit * 70
  local function exchange(new)
    local old = kept
    kept = new
    return old
  end
  return show(removed, list[1], list[4], list[32], first, second, found, other[3], sparse[7],
    exchange(unit * 71), kept)
end
for _, unit in ipairs({ 0.1, 1e-100, 5000, 1 << 56 }) do
  for _ = 1, 3 do run(unit) end
  print(run(unit))
end
--> 1 2 50 30 50 2 50 3 7 70 71
--> 1 2 50 30 50 2 50 3 7 70 71
--> 1 2 50 30 50 2 50 3 7 70 71
--> 1 2 50 30 50 2 50 3 7 70 71
