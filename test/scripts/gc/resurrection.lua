-- A finalizer may keep its object, with all it refers to, and may ask to run again.
local held, saved, runs = {}, nil, 0
local function make(finalizer)
  held[1] = setmetatable({ child = { ("data"):rep(2), 1e100 * (runs + 2) } }, { __gc = finalizer })
end
make(function(object) saved, runs = object, runs + 1 end)
held[1] = nil
collectgarbage()
collectgarbage()
print(runs, saved.child[1], saved.child[2]) --> 1 datadata 2e+100
saved = nil
collectgarbage()
print(runs, saved) --> 1 nil
make(function(object)
  runs = runs + 1
  if runs < 4 then setmetatable(object, getmetatable(object)) end
end)
held[1] = nil
for _ = 1, 6 do collectgarbage() end
print(runs) --> 4
