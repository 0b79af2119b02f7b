-- An entry goes with its weak key, and a change of mode applies to the next cycle.
local function count(t)
  local n = 0
  for _ in pairs(t) do n = n + 1 end
  return n
end
local held = {}
local function fill(t, scale)
  t[{}], t[held], t.name = "dead key", { "live key" }, {}
  t[1e100 * scale], t[(1 << 61) * scale], t[("k"):rep(50)] = 1, 2, 3
  return t
end
for _, mode in ipairs({ "k", "v", "kv", "" }) do
  local t = fill(setmetatable({}, { __mode = mode }), 2)
  collectgarbage()
  print(count(t), t[held] and t[held][1], t[2e100], t[1 << 62], t[("k"):rep(50)])
end
--> 5 live key 1 2 3
--> 4 nil 1 2 3
--> 3 nil 1 2 3
--> 6 live key 1 2 3
local meta = {}
local late = fill(setmetatable({}, meta), 2)
collectgarbage()
print(count(late)) --> 6
meta.__mode = "k"
collectgarbage()
print(count(late)) --> 5
