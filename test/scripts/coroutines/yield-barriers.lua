-- A yield cannot cross the library functions that C Lua cannot suspend.
local function attempt(f, ...) return coroutine.resume(coroutine.create(f), ...) end
local function pause() coroutine.yield() end
print(attempt(table.sort, { 2, 1 }, pause)) --> false attempt to yield across a C-call boundary
print(attempt(string.gsub, "a", ".", pause)) --> false attempt to yield across a C-call boundary
print(attempt(tostring, setmetatable({}, { __tostring = pause })))
--> false attempt to yield across a C-call boundary
print(attempt(table.unpack, setmetatable({}, { __index = pause }), 1, 1))
--> false attempt to yield across a C-call boundary
print(attempt(string.gsub, "a", ".", function() return tostring(coroutine.isyieldable()) end))
--> true false 1

-- A coroutine started inside the callback is free to yield.
local function upper(c) return coroutine.wrap(coroutine.yield)(c:upper()) end
print(attempt(string.gsub, "ab", ".", upper)) --> true AB 2
local function recovers()
  pcall(table.sort, { 2, 1 }, error)
  coroutine.yield("yieldable again")
end
print(attempt(recovers)) --> true yieldable again
