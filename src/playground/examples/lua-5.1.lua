-- In Lua 5.1 every number is a double, and each function has
-- an environment.

print("window:" .. 60000 / 2000)

local greet = loadstring "return 'hello, ' .. name"
setfenv(greet, { name = "world" })
print(greet(), unpack { 1, 2, 3 })
