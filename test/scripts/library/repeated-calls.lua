-- Calls that the kernel finishes by itself, some only from their second time on, agree with the general paths.

local function repeatedly(f)
  local first = f()
  for _ = 1, 40 do assert(f() == first) end
  print(first)
end
local function lineOf(message) return tostring(message):match ":(%d+):" or message end

local function blame() error("bad", 2) end
local function blameWith(...) error("bad", 2) end
local strict = setmetatable({}, { __index = function() error("bad", 2) end })
repeatedly(function() return lineOf(select(2, pcall(function() blame() end))) end) --> 13
repeatedly(function() return lineOf(select(2, pcall(function() blameWith(1, 2) end))) end) --> 14
repeatedly(function() return lineOf(select(2, pcall(function() return strict.x end))) end) --> 15
repeatedly(function() return lineOf(select(2, pcall(blame))) end) --> bad
repeatedly(function() return lineOf(select(2, pcall(error, "bad", 2))) end) --> 17
repeatedly(function() return select(2, pcall(assert, false, 42)) end) --> 42
repeatedly(function() return select("#", assert(1, nil, 3, nil)) end) --> 4

local function handled(handler)
  repeatedly(function() return select(2, xpcall(error, handler, "x", 0)) end)
end
handled(function(e) return e .. "!" end) --> x!
handled(function() end) --> nil
handled(string.upper) --> X
handled(function(e) collectgarbage() return e .. debug.getinfo(2, "S").what end) --> xC
handled(function(e) return e == "x" and error("y", 0) or e end) --> y
handled(function(e) return select(2, xpcall(error, string.upper, e, 0)) .. e end) --> Xx

local function show(name, work)
  return setmetatable({}, { __tostring = function() return name, work and work() end })
end
local a, b, n = show "a", show("b", collectgarbage), show(7)
repeatedly(function() return ("%s %d %5s %s %s"):format(a, 1, b, n, a) end) --> a 1     b 7 a
repeatedly(function() return ("%s"):rep(9):format(a, a, a, a, b, a, a, a, a) end) --> aaaabaaaa
print(pcall(string.format, "%s", show {})) --> false	'__tostring' must return a string

local yielding = setmetatable({}, { __pairs = function() return next, { coroutine.yield(1) } end })
local step = coroutine.wrap(function() for _, v in pairs(yielding) do return v end end)
print(step(), step "later") --> 1	later

local function moved(...) return table.concat(table.move(...), ",") end
print(moved({ 1, 2, 3, 4 }, 1, 3, 2), moved({ 1, 2, 3, 4 }, 2, 4, 1)) --> 1,1,2,3	2,3,4,4
print(moved({ 1, 2, 3 }, 1, 3, 3), moved({ 1, 2 }, 1, 2, 3)) --> 1,2,1,2,3	1,2,1,2
print(moved({ [0] = 0.5, 1 }, 0, 1, 1, {}), moved({ 1 }, 2, 1, 1)) --> 0.5,1	1

local codes = {}
print(pcall(function() for at, code in utf8.codes "abé€cd" do codes[#codes + 1] = at .. "=" .. code end end)) --> true
print(table.concat(codes, " ")) --> 1=97 2=98 3=233 5=8364 8=99 9=100
print((pcall(function() for _ in utf8.codes "ab\xff" do end end))) --> false
print((("a"):rep(300) .. "bc" .. ("a"):rep(99)):find("bc", 1, true)) --> 301	302
