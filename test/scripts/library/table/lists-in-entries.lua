-- insert and remove work alike wherever a list keeps its items: these are filled backwards, or from 0.
local function check(first, last, step)
  local list, model = {}, {}
  for index = first, last, step do list[index] = index + 0.5 end
  for index = 1, math.max(first, last) do model[index] = index + 0.5 end
  local size = #model
  for round = 1, 12 do
    local position = round * 5 % (size + 1) + 1
    local item = round % 2 == 0 and { round } or round * 1e-30
    table.insert(list, position, item)
    for index = size, position, -1 do model[index + 1] = model[index] end
    model[position] = item
    position = round * 3 % (size + 1) + 1
    assert(table.remove(list, position) == model[position])
    for index = position, size + 1 do model[index] = model[index + 1] end
    for index = 1, size + 1 do assert(list[index] == model[index]) end
  end
  for index = size, 1, -1 do assert(table.remove(list) == model[index]) end
  return #list, list[0]
end
print(check(0, 8, 1)) --> 0	0.5
print(check(0, 17, 1)) --> 0	0.5
print(check(3, 1, -1)) --> 0	nil
print(check(20, 1, -1)) --> 0	nil

local function backwards() return { [3] = "c", [2] = "b", [1] = "a", name = true } end
print(pcall(table.insert, backwards(), 5, "x")) --> false	bad argument #2 to 'table.insert' (position out of bounds)
print(pcall(table.insert, backwards(), 1, "x", "y")) --> false	wrong number of arguments to 'insert'
print(table.remove(backwards(), nil), table.remove(backwards(), "1"), table.remove(backwards(), 4)) --> c	a	nil
