-- A hot method call notices a change at any link of the __index chain.
local function returning(name) return function() return name end end --jit inlined
local Base = { name = returning("base") }
local Middle = setmetatable({}, { __index = Base })
local Leaf = setmetatable({}, { __index = Middle })
local object = setmetatable({}, { __index = Leaf })
local changes = {
  function() Base.name = returning("redefined") end,
  function() Middle.name = returning("middle") end,
  function() rawset(Leaf, "name", returning("leaf")) end,
  function() object.name = returning("own") end,
  function() object.name, Leaf.name = nil, nil end,
  function() getmetatable(Leaf).__index = { name = returning("rerouted") } end,
  function() setmetatable(Leaf, { __index = Base }) end,
  function() Base.name = nil end,
}
local function run() --jit compiled, discarded
  local last
  for i = 1, 10000 do
    if i > 2000 and i % 1000 == 0 then changes[i // 1000 - 2]() end
    local name = object:name()
    if name ~= last then print(i, name) end
    last = name
  end
end
print(pcall(run))
--> 1 base
--> 3000 redefined
--> 4000 middle
--> 5000 leaf
--> 6000 own
--> 7000 middle
--> 8000 rerouted
--> 9000 redefined
--> false script.lua:21: attempt to call a nil value (method 'name')
