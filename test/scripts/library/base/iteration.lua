-- next, pairs and ipairs.
print(next({}), next({ "only" })) --> nil 1 only
print(next({ "only" }, 1)) --> nil
print(pcall(next, {}, "stranger")) --> false invalid key to 'next'
print(pairs({}) == next, ipairs({}) == ipairs({}), select(3, ipairs({}))) --> true true 0
local function listed(...)
  local seen = {}
  for k, v in ... do seen[#seen + 1] = k .. "=" .. tostring(v) end
  table.sort(seen)
  return "{" .. table.concat(seen, " ") .. "}"
end
local t = { "a", false, nil, "d", [0] = "zero", key = 1 }
print(listed(pairs(t))) --> {0=zero 1=a 2=false 4=d key=1}
print(listed(ipairs(t))) --> {1=a 2=false}
local virtual = setmetatable({}, { __index = function(_, i) return i <= 3 and i * i or nil end })
print(listed(ipairs(virtual)), listed(pairs(virtual)), listed(ipairs("text")))
--> {1=1 2=4 3=9} {} {}
local step = ipairs({})
print(step({ [math.mininteger] = "wrapped" }, math.maxinteger)) --> -9223372036854775808 wrapped
print(pcall(listed, ipairs(5))) --> false attempt to index a number value
