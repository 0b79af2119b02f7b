-- type, select, setmetatable, rawget and assert replaced in mid-run.
-- heavy
local meta = { __index = { bonus = 1 } }
local function score(...) --jit compiled, inlined, discarded
  local object = setmetatable({ own = 10 }, meta)
  local kind = type(object) == "table" and 100 or 0
  return (object.bonus or 0) + rawget(object, "own") + kind + assert(select("#", ...)) * 1000
end
local changes = {
  function() type = function() return "other" end end,
  function() select = function() return 5 end end,
  function() setmetatable = function(t) return t end end,
  function() rawget = function() return 20 end end,
  function() assert = function(n) return n + 1 end end,
}
local last
for i = 1, 7500 do
  if i > 2000 and i % 1000 == 0 then changes[i // 1000 - 2]() end
  local now = score(i, i)
  if now ~= last then print(i, now) end
  last = now
end
--> 1 2111
--> 3000 2011
--> 4000 5011
--> 5000 5010
--> 6000 5020
--> 7000 6020
--jit compiled, discarded
