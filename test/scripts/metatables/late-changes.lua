-- A metamethod added or removed after first use takes effect at once.
local meta = {}
local a, b = setmetatable({}, meta), setmetatable({}, meta)
local function probe()
  a.key = "stored"
  local stored = rawget(a, "key")
  rawset(a, "key", nil)
  return a.missing, #a, a == b, stored
end
print(probe()) --> nil 0 false stored
meta.__index = { missing = "found" }
print(probe()) --> found 0 false stored
rawset(meta, "__len", function() return 7 end)
print(probe()) --> found 7 false stored
meta["__" .. ("EQ"):lower()] = function() return true end
meta.__newindex = {}
print(probe()) --> found 7 true nil
meta.__index, meta.__len, meta.__eq, meta.__newindex = nil
print(probe()) --> nil 0 false stored
meta.__index = { missing = "back" }
print(probe()) --> back 0 false stored

-- Metamethods are looked up raw.
setmetatable(meta, { __index = { __len = function() return 9 end } })
print(#a) --> 0
setmetatable(a, nil)
print(probe()) --> nil 0 false stored
