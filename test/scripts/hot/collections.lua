-- Objects held only by a hot frame survive collections, and dropped ones go.
-- heavy
local function pair(a, b) return { a, b } end --jit inlined
local function maybe_collect(i) --jit inlined
  if i % 1000 == 0 then collectgarbage() end
  return i
end
local function run() --jit compiled
  local list, text, intact = nil, "", 0
  for i = 1, 5000 do
    local tiny, wide = i * 1e-100, (1 << 62) + i
    text = "item " .. i
    list = pair(pair({ tiny, wide }, maybe_collect(i)), i % 10 ~= 0 and list or nil)
    local item = list[1][1]
    if item[1] == tiny and item[2] == wide and text == "item " .. i then intact = intact + 1 end
  end
  return intact, text
end
print(run()) --> 5000 item 5000
local finalized, weak = 0, setmetatable({}, { __mode = "v" })
local meta = { __gc = function() finalized = finalized + 1 end }
local function litter() --jit compiled
  for i = 1, 5000 do weak[i] = setmetatable({}, meta) end
end
litter()
collectgarbage()
print(finalized, next(weak)) --> 5000 nil
