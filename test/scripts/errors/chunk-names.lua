-- How a chunk's name is shortened in messages.
local function where(name, source)
  return (select(2, pcall(load(source or "error('x')", name))))
end
print(where("=literal")) --> literal:1: x
print(where("@folder/file.lua")) --> folder/file.lua:1: x
print(where("plain")) --> [string "plain"]:1: x
print(where("")) --> [string ""]:1: x
print(where(nil)) --> [string "error('x')"]:1: x
print(where(nil, "error('x')\n-- a second line")) --> [string "error('x')..."]:1: x
for size = 59, 60 do
  print(where("=" .. ("n"):rep(size - 1) .. "$"))
  print(where("@^" .. ("f"):rep(size - 1)))
end
--> nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn$:1: x
--> ^ffffffffffffffffffffffffffffffffffffffffffffffffffffffffff:1: x
--> nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn:1: x
--> ...ffffffffffffffffffffffffffffffffffffffffffffffffffffffff:1: x
print(where(("s"):rep(44))) --> [string "ssssssssssssssssssssssssssssssssssssssssssss"]:1: x
print(where(("s"):rep(45))) --> [string "sssssssssssssssssssssssssssssssssssssssssssss..."]:1: x
local pieces = { "error", "('x')" }
print(pcall(load(function() return table.remove(pieces, 1) end))) --> false (load):1: x
