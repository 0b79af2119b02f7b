-- An instruction that fails again and again describes the value that it fails on each time.
local function messages(action, values)
  local seen, list = {}, {}
  for round = 1, 40 do
    for index = 1, 4 do
      local ok, message = pcall(action, values[index])
      assert(not ok and (seen[index] or message) == message)
      seen[index] = message
      if round == 1 then list[index] = message:match(":%d+: (.*)") end
    end
    if round % 16 == 0 then collectgarbage() end
  end
  return table.concat(list, "; ")
end

print(messages(function(f) f() end, { nil, nil, 1, nil }))
--> attempt to call a nil value (local 'f'); attempt to call a nil value (local 'f'); attempt to call a number value (local 'f'); attempt to call a nil value (local 'f')
print(messages(function(t) return t.x end, { nil, true, nil, setmetatable({}, { __index = 1 }) }))
--> attempt to index a nil value (local 't'); attempt to index a boolean value (local 't'); attempt to index a nil value (local 't'); attempt to index a number value
print(messages(function(t) t:go() end, { nil, {}, nil, {} }))
--> attempt to index a nil value (local 't'); attempt to call a nil value (method 'go'); attempt to index a nil value (local 't'); attempt to call a nil value (method 'go')

-- The same instruction goes on to fail under a handler, with a variable to close, and in a coroutine.
local function probe() return missing.field end
local _, usual = pcall(probe)
local closed = 0
for _ = 1, 5 do
  assert(select(2, pcall(probe)) == usual)
  assert(select(2, xpcall(probe, string.upper)) == usual:upper())
  assert(select(2, coroutine.resume(coroutine.create(probe))) == usual)
  pcall(function()
    local _ <close> = setmetatable({}, { __close = function(_, message) closed = closed + (message == usual and 1 or 0) end })
    probe()
  end)
end
print(closed) --> 5
