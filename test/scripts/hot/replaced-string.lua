-- String methods replaced in mid-run, in the library or in the metatable.
local text = "abcdefgh"
local function total(change) --jit compiled, discarded
  local sum = 0
  for i = 1, 4000 do
    if i == 3001 then change() end
    sum = sum + text:byte(i % 8 + 1) + string.byte(text) + #text:sub(2, 4)
  end
  return sum
end
local byte = string.byte
print(total(function() end)) --> 802000
print(total(function() string.byte = string.len end)) --> 620500
print(total(function() string.byte, string.sub = byte, function() return "" end end)) --> 254500
print(total(function() getmetatable("").__index = { byte = string.len, sub = string.upper } end))
--> 705500
getmetatable("").__index = string
print(pcall(total, function() text = "abc" end))
--> false script.lua:7: attempt to perform arithmetic on a nil value
text = "abcdefgh"
print(pcall(total, function() text = 12345678 end))
--> false script.lua:7: attempt to index a number value (upvalue 'text')
