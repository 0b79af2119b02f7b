-- A weak value goes when nothing else holds it; strings and numbers stay.
local cache = setmetatable({}, { __mode = "v" })
local held = {}
local function fill(scale)
  cache[1], cache[2], cache.held = {}, held, held
  cache.closure = function() return scale end
  cache.thread = coroutine.create(print)
  cache.short, cache.long = ("s"):rep(3), ("l"):rep(100)
  cache.float, cache.wide, cache.flag = 1e100 * scale, (1 << 61) * scale, false
  cache.builtin = print
  cache[{ "strong key" }] = "value"
end
fill(2)
collectgarbage()
print(cache[1], cache.closure, cache.thread) --> nil nil nil
print(cache[2] == held, cache.held == held, cache.builtin == print) --> true true true
print(cache.short, #cache.long, cache.float, cache.wide, cache.flag)
--> sss 100 2e+100 4611686018427387904 false
for key in pairs(cache) do
  if type(key) == "table" then print(key[1]) end
end --> strong key
held = nil
collectgarbage()
print(cache[2], cache.held) --> nil nil
