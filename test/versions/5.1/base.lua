local function try(...) print((select(2, pcall(...)):gsub("^[^:]*:%d+: ", "at: "))) end

print(rawlen, warn, utf8, package.searchers, package.searchpath, coroutine.close, debug.upvalueid)
--> nil nil nil nil nil nil nil
print(type(gcinfo()), gcinfo() % 1, collectgarbage(), collectgarbage("setpause", 200)) --> number 0 0 200
print(collectgarbage("setstepmul", 150), collectgarbage("setstepmul", 200)) --> 200 150
try(function() collectgarbage("isrunning") end) --> at: bad argument #1 to 'collectgarbage' (invalid option 'isrunning')

try(function() assert(false) end) --> at: assertion failed!
try(function() assert(nil, 12) end) --> at: 12
try(function() assert(false, {}) end) --> at: bad argument #2 to 'assert' (string expected, got table)
try(function() error(12) end) --> at: 12
print(type(select(2, pcall(error, 12, 0))), pcall(error)) --> number false nil
local function blame() error("the caller", 2) end
try(function() blame() end) --> at: the caller
try(function() return blame() end) --> the caller

print(xpcall(function(...) return select("#", ...) end, print, 1, 2)) --> true 0
print(xpcall(error, function() return "handled" end)) --> false handled
print(xpcall(setmetatable({}, { __call = function(_, ...) return select("#", ...) end }), print, 1)) --> true 0
print(xpcall(error, nil)) --> false error in error handling
try(function() xpcall(print) end) --> at: bad argument #2 to 'xpcall' (value expected)
try(function() setmetatable({}, 1) end) --> at: bad argument #2 to 'setmetatable' (nil or table expected)

-- tostring gives what it gets, and print calls the global.
print(type(tostring(setmetatable({}, { __tostring = function() return {} end })))) --> table
print("cut\0off") --> cut
local usual = tostring
tostring = type
print(1, "a") --> number string
tostring = function() end
local _, problem = pcall(print, 1)
tostring = usual
print(problem) --> 'tostring' must return a string to 'print'

-- Loading.
print(loadstring("return ...")("given"), loadstring("x =", "name"))
--> given nil [string "name"]:1: unexpected symbol near '<eof>'
print(loadstring("error('here')", "@" .. ("d/"):rep(40) .. "f.lua") and select(2, pcall(loadstring(("x=1 "):rep(20) .. "error('here')"))))
--> [string "x=1 x=1 x=1 x=1 x=1 x=1 x=1 x=1 x=1 x=1 x=1..."]:1: here
try(function() load("return 1") end) --> at: bad argument #1 to 'load' (function expected, got string)
local pieces, read = { "return ", 4, "2" }, 0
print(load(function() read = read + 1 return pieces[read] end)()) --> 42
read = 0
print(select(2, load(function() read = read + 1 return ("*abcdef"):sub(read, read) end)), read)
--> (load):1: unexpected symbol near '*' 2

-- A vararg function has arg, unless it uses "...".
local function old(first, ...) return first, arg.n, arg[1], arg[3] end
local function new(...) return arg, ... end
local function captured(...) return function() return arg.n end end
print(old(1, 2, nil, 4, nil)) --> 1 4 2 4
print(captured()(), new("a")) --> 0 nil a
print(loadstring(string.dump(old))("a", "b")) --> a 1 b nil

-- Proxies.
local log = {}
local proxy = newproxy(true)
getmetatable(proxy).__len = function() return 7 end
getmetatable(proxy).__gc = function() log[#log + 1] = "gone" end
print(type(proxy), #newproxy(proxy), getmetatable(newproxy())) --> userdata 7 nil
try(function() newproxy(io.stdout) end) --> at: bad argument #1 to 'newproxy' (boolean or proxy expected)
proxy = nil
collectgarbage()
print(table.concat(log, " ")) --> gone gone

-- A value keeps its weak key alive.
local weak = setmetatable({}, { __mode = "k" })
do local key = {} weak[key], weak[{}] = key, {} end
collectgarbage()
print(next(weak) ~= nil, next(weak, (next(weak)))) --> true nil

-- Coroutines.
print(coroutine.running(), select("#", coroutine.running())) --> nil 1
try(function() coroutine.create(type) end) --> at: bad argument #1 to 'create' (Lua function expected)
try(function() coroutine.resume(1) end) --> at: bad argument #1 to 'resume' (coroutine expected)
try(function() coroutine.wrap(function() error(12, 0) end)() end) --> at: 12
print(pcall(coroutine.yield)) --> false attempt to yield across metamethod/C-call boundary
print(coroutine.wrap(function() return coroutine.resume(coroutine.running()) end)())
--> false cannot resume running coroutine
local again
again = coroutine.wrap(function() return pcall(again) end)
print(again()) --> false cannot resume running coroutine
