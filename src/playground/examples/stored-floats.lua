-- Heat spreads along a rod. Each result is stored in a
-- table, where no fp register can hold it. Under Modes, a
-- nursery alone now saves less.

local rod, following = {}, {}
for at = 0, 201 do rod[at], following[at] = 20.0, 20.0 end
rod[100] = 5000.0

for _ = 1, 3000 do
  for at = 1, 200 do
    following[at] = rod[at] + 0.25 * (rod[at - 1] - 2 * rod[at] + rod[at + 1])
  end
  rod, following = following, rod
end
for at = 20, 180, 20 do print(at, ("%.1f"):format(rod[at])) end
