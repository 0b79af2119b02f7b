-- Each way in which control leaves a line. coverage.test.ts compares the counts with C Lua's.

local function classify(n, ...)
  if n % 15 == 0 then
    return "both"
  elseif n % 3 == 0 or
      n % 5 == 0 then
    return select("#", ...) > 0 and
      "one" or
      "other"
  else
    local unused
  end
end

for i = 1, 30 do
  classify(i, i % 2 == 0 or nil)
end
for i = 1, 0 do
  print(i)
end
for x = 1.0, 2.0, 0.25 do local y = x end

local n = 0
while true do
  n = n + 1
  if n > 5 then
    break
  end
  if n % 2 == 0 then goto continue end
  n = n + 0
  ::continue::
end
repeat
  local last = n
  n = n - 1
until last < 3

local list = {
  10,
  20,
  name = "list",
}
for _, item in ipairs(list) do
  n = n + item
end
for key in pairs(list) do n = n + #tostring(key) end
for word in ("a b c"):gmatch "%a" do
  if word == "c" then break end
end
for i in function(_, last) if last < 3 then return last + 1 end end, nil, 0 do
  n = n + i
end

local object = setmetatable({}, {
  __index = function(_, key)
    return key
  end,
  __lt = function(a)
    return n % 2 == 0
  end,
  __concat = function()
    return "joined"
  end,
  __close = function()
    n = n + 1
  end,
})
local function closing()
  local closed <close> = object
  return classify(1)
end
for _ = 1, 3 do
  local key = object.key
  if object < object then
    key = "less"
  end
  key = key .. object
  closing()
end

local function fail(how)
  if how == 1 then
    error "raised"
  end
  local missing = nil
  missing.field = 1
  return "unreached"
end
for how = 1, 6 do
  pcall(fail, how % 2)
  xpcall(fail, function(message)
    return message
  end, how % 2)
end

local generator = coroutine.wrap(function(first)
  for i = first, 10 do
    coroutine.yield(i)
    n = n + 1
  end
  return "unreached"
end)
for _ = 1, 3 do
  generator(1)
end

local function count(left)
  if left == 0 then return 0 end
  if left % 2 == 0 then
    return count(left - 1)
  end
  return 1 +
    count(left - 1)
end
count(9)

local text = ("a b c"):gsub("%a", function(letter)
  return letter:upper()
end)
setmetatable({}, { __gc = classify and nil })
print(n, text)
