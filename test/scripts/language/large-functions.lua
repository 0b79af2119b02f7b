-- Functions with many locals, upvalues and constants, and with long jumps.
-- heavy
local function list(count, template, separator)
  local parts = {}
  for i = 1, count do parts[i] = template:gsub("#", i) end
  return table.concat(parts, separator or " ")
end
print(load(list(200, "local v# = #") .. " return v1 + v200")()) --> 201
local upvalues = list(150, "local v# = #") .. " return function() return " .. list(150, "v#", "+")
print(load(upvalues .. " end")()()) --> 11325
print(load("local t = {} " .. list(600, "t.k# = #.5") .. " return t.k1, t.k300, t.k600")())
--> 1.5 300.5 600.5
local body = list(3000, "n = n + #")
print(load("local n = 0 for i = 1, 3 do if i ~= 2 then " .. body .. " end end return n")())
--> 9003000
print(load("return select('#', " .. list(240, "#", ",") .. ")")()) --> 240
local branches = list(300, "elseif x == # then return -#")
print(load("local x = ... if x == 0 then " .. branches .. " end")(299)) --> -299
print(load("local x = ... return " .. list(1000, "x", "+"))(2)) --> 2000
print(#load("local x = ... return " .. list(100, "x", ".."))("ab")) --> 200
print(load("return " .. ("("):rep(100) .. "1" .. (")"):rep(100))()) --> 1
print(select(2, load(list(201, "local v#"), "=chunk")))
--> chunk:1: too many local variables (limit is 200) in main function near <eof>
