-- The generic loop passes state and control, and stops only at nil.
local function squares(limit, i)
  if i < limit then return i + 1, (i + 1) ^ 2 end
end
for i, square, missing in squares, 2, 0 do print(i, square, missing) end
--> 1 1.0 nil
--> 2 4.0 nil
local values, at = { false, 0, "" }, 0
local function each()
  at = at + 1
  return values[at]
end
for v in each do print(type(v)) end
--> boolean
--> number
--> string
for i in squares, 2, 0 do
  print(i)
  i = 100
end
--> 1
--> 2
local countdown = setmetatable({}, {
  __call = function(_, _, n) return n > 1 and n - 1 or nil end,
})
for n in countdown, nil, 3 do print(n) end
--> 2
--> 1
for a, b, c, d, e in string.gmatch("12345", "(.)(.)(.)(.)(.)") do print(e, d, c, b, a) end
--> 5 4 3 2 1
for k, v in next, { only = 1 }, nil, nil, "ignored" do print(k, v) end --> only 1
print(pcall(function() for _ in 5 do end end))
--> false script.lua:32: attempt to call a number value (for iterator 'for iterator')
