-- The registry, raw metatables and user values.
local registry = debug.getregistry()
print(registry[1] == coroutine.running(), registry[2] == _G) --> true true
print(registry._LOADED == package.loaded, registry._PRELOAD == package.preload) --> true true
print(registry["FILE*"] == getmetatable(io.stdout)) --> true
local sealed = setmetatable({}, { __metatable = "sealed" })
print(debug.getmetatable(sealed).__metatable, debug.getmetatable({})) --> sealed nil
print(debug.setmetatable(sealed, nil) == sealed, getmetatable(sealed)) --> true nil
print(debug.setmetatable(10, nil)) --> 10
print(pcall(debug.setmetatable, {}, 1))
--> false bad argument #2 to 'debug.setmetatable' (nil or table expected, got number)
print(debug.getuservalue(1), (debug.getuservalue(io.stdout, 2))) --> nil nil
print(debug.setuservalue(io.stdout, "value", 2)) --> nil
print(pcall(debug.setuservalue, {}, 1))
--> false bad argument #1 to 'debug.setuservalue' (userdata expected, got table)
