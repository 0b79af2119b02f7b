-- Computed wide numbers outlive the registers that held them, however they are stored.
local tiny, huge, wide = 1e-100, 1e100, 1 << 62
local function churn()
  local x = tiny
  for _ = 1, 100 do x = x * 1.5 end
  collectgarbage()
end
local function spread(...) return { ... } end
local built = { tiny * 2, huge * 2, wide + 2, field = tiny * 3 }
local assigned = {}
assigned[1], assigned.field, assigned[2.5] = tiny * 4, huge * 4, wide + 4
local packed = table.pack(tiny * 5, wide + 5)
local collected = spread(huge * 6, wide + 6)
local inserted = {}
table.insert(inserted, tiny * 7)
table.insert(inserted, 1, huge * 7)
rawset(inserted, 3, wide + 7)
global = tiny * 8
local target = {}
setmetatable({}, { __newindex = target }).field = huge * 9
churn()
print(built[1], built[2], built[3], built.field) --> 2e-100 2e+100 4611686018427387906 3e-100
print(assigned[1], assigned.field, assigned[2.5]) --> 4e-100 4e+100 4611686018427387908
print(packed[1], packed[2], collected[1], collected[2])
--> 5e-100 4611686018427387909 6e+100 4611686018427387910
print(table.concat(inserted, " ")) --> 7e+100 7e-100 4611686018427387911
print(global, target.field) --> 8e-100 9e+100
table.sort(inserted)
churn()
print(table.unpack(inserted)) --> 7e-100 4611686018427387911 7e+100
