-- `next` skips the keys that were removed first. One that comes back, by any kind of store, must be seen.
local function count(t) local n = 0 for _ in pairs(t) do n = n + 1 end return n end
local function emptied(extra)
  local t = {}
  for _, key in ipairs { "a", "b", extra } do t[key] = true end
  for i = 1, 60 do t["k" .. i], t[-i] = true, true end
  for key in pairs(t) do t[key] = nil end
  t.last = true
  return t
end
local stores = {
  function(t) t.b = 1 end,
  function(t) local key = "a" t[key] = 1 end,
  function(t) rawset(t, "k7", 1) end,
  function(t) t[-3] = 1 end,
  function(t) local _ENV = t; a = 1 end,
}
for number, store in ipairs(stores) do
  local total = 0
  for turn = 1, 30 do
    local t = emptied("c" .. turn)
    for _ = 1, 3 do
      assert(next(t) == "last")
      store(t)
      total = total + count(t)
      for key in pairs(t) do t[key] = key == "last" or nil end
    end
  end
  print(number, total)
end

local queue, sum = {}, 0
for i = 1, 5000 do
  queue[i * 3], queue[i - 2500] = i, i
  if i > 100 then sum, queue[(i - 100) * 3] = sum + (queue[(i - 100) * 3] or 0), nil end
end
print(sum, count(queue))

--> 1 180
--> 2 180
--> 3 180
--> 4 180
--> 5 180
--> 12007450 5100
