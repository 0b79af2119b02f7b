-- A float start or step makes a float loop, and bad bounds are errors.
local function turns(from, to, step)
  local seen = {}
  for i = from, to, step do
    seen[#seen + 1] = i
    if #seen == 5 then break end
  end
  return "[" .. table.concat(seen, " ") .. "]"
end
print(turns(1.0, 3, 1), turns(1, 2, 0.5), turns(1, 0, -0.5))
--> [1.0 2.0 3.0] [1.0 1.5 2.0] [1.0 0.5 0.0]
print(turns(0, 0.3, 0.1), turns(1.0, 0, 1), turns(-0.0, 0, 1)) --> [0.0 0.1 0.2] [] [-0.0]
print(turns(1e-30, 3.5e-30, 1e-30), turns(1e100, 3.5e100, 1e100))
--> [1e-30 2e-30 3e-30] [1e+100 2e+100 3e+100]
print(turns(3e19, 5e19, 1e19), turns(1, 10, math.huge)) --> [3e+19 4e+19 5e+19] [1.0]
print(turns(math.huge, math.huge, 1)) --> [inf inf inf inf inf]
print(pcall(turns, 1, 2, 0)) --> false script.lua:4: 'for' step is zero
print(pcall(turns, 1.0, 2, 0.0)) --> false script.lua:4: 'for' step is zero
print(pcall(turns, nil, 2, 1))
--> false script.lua:4: bad 'for' initial value (number expected, got nil)
print(pcall(turns, 1, {}, 1)) --> false script.lua:4: bad 'for' limit (number expected, got table)
print(pcall(turns, 1, 2, true))
--> false script.lua:4: bad 'for' step (number expected, got boolean)
local captured = {}
for x = 1e-100, 2.5e-100, 1e-100 do
  captured[#captured + 1] = function() return x end
end
print(captured[1](), captured[2]()) --> 1e-100 2e-100
