-- A value read in a loop is read again after a store that may have changed it.
local function fields(a, b) --jit compiled
  local sum = 0
  for i = 1, 3000 do
    a.x = 1
    b.x = i
    sum = sum + a.x
  end
  return sum
end
local function keyed(t, key) --jit compiled
  local sum = 0
  for _ = 1, 3000 do
    sum = sum + t.x
    t[key] = 0.5
  end
  return sum
end
local function prefix(to, from) --jit compiled
  for i = 2, 3000 do to[i] = from[i - 1] + from[i] end
  return to[3000]
end
local function ones() --jit compiled
  local t = {}
  for i = 1, 3000 do t[i] = 1 end
  return t
end
local same, array = {}, ones()
print(fields({}, {}), fields(same, same)) --> 3000 4501500
print(keyed({ x = 1 }, "y"), keyed({ x = 1 }, "x")) --> 3000 1500.5
print(prefix(ones(), array), prefix(array, array)) --> 2 3000
