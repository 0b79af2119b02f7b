-- A traversal continues from a key that was cleared, even after a collection.
local function clear(make_key)
  local t = {}
  for i = 1, 20 do t[make_key(i)] = i end
  local sum = 0
  for key, value in pairs(t) do
    t[key] = nil
    collectgarbage()
    sum = sum + value
  end
  return sum, next(t)
end
print(clear(function() return {} end)) --> 210 nil
print(clear(function(i) return "key" .. i end)) --> 210 nil
print(clear(function(i) return ("long"):rep(20) .. i end)) --> 210 nil
print(clear(function(i) return i * 1e100 end)) --> 210 nil
print(clear(function(i) return (1 << 62) + i end)) --> 210 nil
print(clear(function(i) return i end)) --> 210 nil

-- A number is the same key in any box, even after the collector has taken its weak value.
for _, base in ipairs({ 5000, 1e-100, 1 << 62 }) do
  local cache = setmetatable({}, { __mode = "v" })
  cache[base * 3], cache.last = {}, true
  collectgarbage()
  print(pcall(function() return cache[base * 3] == nil and next(cache, base * 3) ~= base end))
end
--> true true
--> true true
--> true true
