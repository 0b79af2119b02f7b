-- Hot concatenation, comparison and slicing meet long strings, numbers and metamethods.
-- heavy
local function join(a, b) return a .. ":" .. b end --jit inlined
local function slice(s, i, j) return s:sub(i, j), s:byte(i) end --jit inlined
local counts, before = {}, 0
for i = 1, 4000 do
  local key = join("k", i % 10)
  counts[key] = (counts[key] or 0) + 1
  if key < "k:5" and slice(key, 1, 2) == "k:" then before = before + 1 end
end
print(counts["k:0"], counts["k:9"], before) --> 400 400 2000
print(join(1.0, -0.0), join(1 << 62, 1e100), #join(("x"):rep(100), ""))
--> 1.0:-0.0 4611686018427387904:1e+100 101
print(join("a", setmetatable({}, { __concat = function(left) return left .. "object" end })))
--> a:object
print(pcall(join, "a", nil)) --> false script.lua:3: attempt to concatenate a nil value (local 'b')
print(slice("abc", -2, 100)) --> bc 98
print(slice("abc", 0, 1)) --> a
print(slice("abc", 2.0, "2")) --> b 98
print(#slice("abc", 1 << 32 | 1, -1)) --> 0
print(pcall(slice, "abc", 1.5))
--> false script.lua:4: bad argument #1 to 'sub' (number has no integer representation)
local grown, hits = "", 0
local target = ("ab"):rep(1500)
for _ = 1, 2000 do
  grown = grown .. "ab"
  if grown == target then hits = hits + 1 end
end
print(#grown, hits) --> 4000 1
--jit compiled
