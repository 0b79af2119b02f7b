-- To-be-closed variables in hot loops are closed on every turn and every exit.
local closed, last_error = 0, nil
local guard = setmetatable({}, {
  __close = function(_, err) closed, last_error = closed + 1, err end,
})
local function run(exit) --jit compiled
  closed = 0
  local sum = 0.0
  for i = 1, 4000 do
    local g <close> = i % 2 == 0 and guard
    sum = sum + 0.5
    if i == 3500 then
      if exit == "break" then break end
      if exit == "goto" then goto out end
      if exit == "return" then return sum, closed end
      if exit == "error" then error("failed", 0) end
    end
  end
  ::out::
  return sum, closed
end
for _, exit in ipairs({ "none", "break", "goto", "return", "error" }) do
  local ok, result, seen = pcall(run, exit)
  print(exit, ok, result, seen, closed, last_error)
end
--> none true 2000.0 2000 2000 nil
--> break true 1750.0 1750 1750 nil
--> goto true 1750.0 1750 1750 nil
--> return true 1750.0 1749 1750 nil
--> error false failed nil 1750 failed
