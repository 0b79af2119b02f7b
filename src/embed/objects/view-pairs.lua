-- `pairs` over a view. The keys are in a table, where they count as the VM's memory.
-- A key that the host removes meanwhile is skipped.
return function(view, keys)
  local at = 0
  return function()
    while true do
      at = at + 1
      local key = keys[at]
      if key == nil then return nil end
      local value = view[key]
      if value ~= nil then return key, value end
    end
  end, view, nil
end
