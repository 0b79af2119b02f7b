-- getinfo remembers a function's strings, and gives every call a table of its own.
local function keys(info)
  local names = {}
  for name in pairs(info) do names[#names + 1] = name end
  table.sort(names)
  return table.concat(names, " ")
end
local long = "return debug.getinfo(1, 'S'), function() end --" .. ("-"):rep(200)
for turn = 1, 3 do
  local info, inner = load(long .. turn)()
  local again = debug.getinfo(inner, "S")
  print(info.source == long .. turn, again.source == info.source, info.what, again.what)
  collectgarbage()
end
--> true true main Lua
--> true true main Lua
--> true true main Lua
local first, second, empty = debug.getinfo(1, "lt"), debug.getinfo(1, "tll"), debug.getinfo(print, "")
first.extra, first.istailcall, empty.x = 1e-300, nil, 1
collectgarbage()
print(keys(first), "|", keys(second), "|", keys(empty)) --> currentline extra | currentline istailcall | x
print(keys(debug.getinfo(print, "nLf"))) --> func namewhat

-- A function without a name goes by the first that the loaded modules have for it.
local rep = string.rep
string.rep, package.loaded.mine = nil, { [1] = rep, [true] = rep, again = rep }
print(pcall(rep)) --> false bad argument #1 to 'mine.again' (string expected, got no value)
package.loaded.mine = { deeper = { rep = rep } }
print(pcall(rep)) --> false bad argument #1 to '?' (string expected, got no value)
package.loaded.mine = rep
print(pcall(rep)) --> false bad argument #1 to 'mine' (string expected, got no value)
print(keys(debug.getinfo(print, "l\0X"))) --> currentline
