-- A hot field access meets objects laid out differently, and fields that come and go.
local function read(object) return object.x end --jit inlined
local shapes = {
  { x = 1 },
  { a = 0, b = 0, c = 0, d = 0, x = 2 },
  { 10, 20, x = 3.5 },
  setmetatable({}, { __index = { x = 4 } }),
}
local sum = 0
for i = 1, 6000 do sum = sum + read(shapes[i <= 3000 and 1 or i % 4 + 1]) end
print(sum, read({}), read("text")) --> 10875.0 nil nil
local object, missing = { x = 1, y = 2 }, 0
sum = 0
for i = 1, 5000 do
  if i == 3000 then
    for n = 1, 40 do object["extra" .. n] = n end
  elseif i == 3500 then
    object.x = nil
  elseif i == 3600 then
    collectgarbage()
    object.z = 100
  elseif i == 4000 then
    object.x = 10
  end
  object.y = object.y + 1
  if object.x then sum = sum + object.x else missing = missing + 1 end
end
print(sum, missing, object.y) --> 13509 500 5002
--jit compiled, discarded
