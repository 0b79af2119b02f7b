-- __index and __newindex apply only to absent keys, and follow chains.
local base = { colour = "red", off = true }
local middle = setmetatable({ size = 2 }, { __index = base })
local object = setmetatable({ off = false }, { __index = middle })
print(object.colour, object.size, object.off, object.missing, rawget(object, "size"))
--> red 2 false nil nil
setmetatable(base, { __index = function(t, k) return t == base and k, "dropped" end })
print(object.missing, object[1], object[nil]) --> missing 1 nil
local watched = setmetatable({ 1, present = 1 }, {
  __newindex = function(t, k, v)
    print("new", k, v)
    rawset(t, k, v)
  end,
})
watched.present, watched[1] = 2, 2
watched.fresh = 1 --> new fresh 1
watched.fresh = nil
watched.fresh = 3 --> new fresh 3
watched[1] = nil
watched[1] = 4 --> new 1 4
local store = {}
local front = setmetatable({}, { __newindex = setmetatable({}, { __newindex = store }) })
front.key = "value"
print(front.key, store.key) --> nil value
local loop = {}
setmetatable(loop, { __index = loop, __newindex = loop })
print(pcall(function() return loop.x end))
--> false script.lua:27: '__index' chain too long; possible loop
print(pcall(function() loop.x = 1 end))
--> false script.lua:29: '__newindex' chain too long; possible loop
print(setmetatable({}, { __index = "a string" }).len == string.len) --> true
print(pcall(function() return setmetatable({}, { __index = 5 }).x end))
--> false script.lua:32: attempt to index a number value
