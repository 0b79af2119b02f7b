-- Constant locals can be read anywhere and assigned nowhere.
local size <const> = 4
local name <const>, plain = "box", 1
local items <const> = {}
local nothing <const> = nil
local derived <const> = size * 2.5
plain = plain + size
items[1] = name
print(size, name, plain, items[1], nothing, derived) --> 4 box 5 box nil 10.0
print((function() return size + derived, name:upper(), #items end)()) --> 14.0 BOX 1
do
  local size = size
  size = size + 1
  print(size) --> 5
end
print(load("local a <const> = 1; a = 2", "=chunk"))
--> nil chunk:1: attempt to assign to const variable 'a'
print(load("local a <const> = {}; return function() a = 2 end", "=chunk"))
--> nil chunk:1: attempt to assign to const variable 'a'
print(load("local a <const> = 1; function a() end", "=chunk"))
--> nil chunk:1: attempt to assign to const variable 'a'
print(load("local a, b <close> = 1, nil; a, b = 1, 2", "=chunk"))
--> nil chunk:1: attempt to assign to const variable 'b'
print(load("local a <fixed> = 1", "=chunk")) --> nil chunk:1: unknown attribute 'fixed'
print(load("local a <close>, b <close> = nil, nil", "=chunk"))
--> nil chunk:1: multiple to-be-closed variables in local list
