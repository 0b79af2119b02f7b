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
