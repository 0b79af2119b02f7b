-- A __close method may yield, on a normal exit and during an error.
local function pausing(name)
  return setmetatable({}, { __close = function(_, err) coroutine.yield(name, err) end })
end
local step = coroutine.wrap(function(...)
  do
    local block <close> = pausing("block")
  end
  for _ in next, { 1 }, nil, pausing("loop") do break end
  local _, message = pcall(function()
    local outer <close> = pausing("outer")
    local inner <close> = pausing("inner")
    error("failure", 0)
  end)
  local last <close> = pausing("return")
  return message, ...
end)
print(step("kept", 1e100)) --> block nil
print(step()) --> loop nil
print(step()) --> inner failure
print(step()) --> outer failure
print(step()) --> return nil
print(step()) --> failure kept 1e+100
