-- Global names are fields of whichever _ENV is in scope.
print(_ENV == _G, _G._G == _G) --> true true
shade = "global"
do
  local _ENV = { print = print, shade = "local" }
  added = 1
  print(shade, added, type) --> local 1 nil
end
print(shade, added) --> global nil
local function inside(_ENV) return width * height end
print(inside({ width = 3, height = 4 })) --> 12
local function module()
  local _ENV = {}
  count = 0
  function bump() count = count + 1 end
  return _ENV
end
local m = module()
m.bump()
print(m.count, count, bump) --> 1 nil nil
print(load("local get = function() return shade end; _ENV = { shade = 'swapped' }; return get()")())
--> swapped
print(pcall(inside, nil)) --> false script.lua:10: attempt to index a nil value (local '_ENV')
setmetatable(_G, {
  __index = function(_, name) return "no " .. name end,
  __newindex = function(_, name) error("undeclared " .. name, 2) end,
})
print(missing) --> no missing
print(pcall(function() fresh = 1 end)) --> false script.lua:29: undeclared fresh
