-- Hot array accesses meet holes, the ends of the array and keys of other kinds.
local function get(t, k) return t[k] end --jit inlined
local function set(t, k, v) t[k] = v end --jit inlined
local t = {}
for i = 1, 4000 do set(t, i, (get(t, i - 1) or 0) + 1) end
print(get(t, 0), get(t, -1), get(t, 4001), get(t, (1 << 32) + 1), get(t, math.mininteger + 1))
--> nil nil nil nil nil
print(get(t, 2.0), get(t, 2.5), get(t, "2"), get(t, nil)) --> 2 nil nil nil
set(t, 3.0, 0.5)
set(t, (1 << 32) + 3, "far")
print(t[3], t[(1 << 32) + 3], pcall(set, t, 0 / 0, 1))
--> 0.5 far false script.lua:3: table index is NaN
for i = 3000, 4000, 100 do set(t, i, nil) end
local filled = 0
setmetatable(t, {
  __index = function() return -1000000 end,
  __newindex = function() filled = filled + 1 end,
})
local sum = 0
for i = 1, 4000 do
  sum = sum + t[i]
  t[i] = i
end
print(sum, filled) --> -3036502.5 11
local left = 0
for k in pairs(t) do t[k] = k % 2 == 0 and k or nil end
for _ in pairs(t) do left = left + 1 end
print(left) --> 1989
--jit compiled
