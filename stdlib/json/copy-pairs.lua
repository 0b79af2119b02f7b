-- Copies what an object's `__pairs` gives into a plain table.
return function(pairs, object)
  local copy = {}
  for key, value in pairs(object) do copy[key] = value end
  return copy
end
