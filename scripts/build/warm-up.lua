-- The build runs this, and keeps V8's bytecode for every part of neap that it reaches.
-- So it uses each kind of syntax and the common library functions.

local LIMIT <const> = 3000
local Point = {}
Point.__index = Point

function Point.new(x, y)
  return setmetatable({ x = x, y = y, [1] = true, "tag" }, Point)
end

function Point:length()
  return math.sqrt(self.x ^ 2 + self.y * self.y)
end

local function count(...)
  local values = { ... }
  return select("#", ...), table.unpack(values)
end

local total, list = 0.0, {}
for i = 1, LIMIT do
  local point = Point.new(i / 3, -i % 7)
  total = total + point:length() + math.floor(point.x) // 2
  list[i % 50 + 1] = (i << 2 | 1) & ~0x10 ~ i >> 1
  if i == 1 or not (i ~= 2 and i >= 3) then
    list[#list + 1] = i
  elseif i <= 0 then
    break
  else
    goto continue
  end
  ::continue::
end

--[[ Libraries ]]
local words = {}
for word in ([[one two three]]):gmatch("%a+") do
  table.insert(words, word:upper():lower():sub(1, -1):rep(2) .. "\t\65\x41\u{e9}" .. #word)
end
table.sort(words, function(a, b) return a > b end)
for _, word in ipairs(words) do
  for key, value in pairs { word = word } do
    print(key, value:find("e", 1, true), value:match("^(%w+)"), value:gsub("[aeiou]", "%0"))
  end
end
repeat
  local last = table.remove(words)
until last == nil
while #words < 2 do
  words[#words + 1], total = tostring(total), tonumber("1e3")
end

do
  local closing <close> = nil
  local next_value = coroutine.wrap(function() coroutine.yield(closing) end)
  assert(next_value() == nil and not pcall(error, "failed") and require("string") == string)
end
io.write(string.format("%d %5.2f %s %g\n", LIMIT, total, table.concat(words, ","), os.clock()))
print(count(1.5, nil, false, os.time()), collectgarbage())
local seen = setmetatable({ [words] = ("long "):rep(5000) }, { __mode = "k" })
print(seen[words]:gsub("%a+", function(word) return word .. "er" end) == "a text that is too long to be interned, and so is compared")
collectgarbage("step")
collectgarbage()
package.path = "missing/?.lua;scripts/build/?.lua"
require "warm-up-compiler"
