-- Integer loops count their turns first, so they never wrap.
local max, min = math.maxinteger, math.mininteger
local function turns(from, to, step)
  local seen = {}
  for i = from, to, step do
    seen[#seen + 1] = i
    if #seen == 4 then break end
  end
  return "[" .. table.concat(seen, " ") .. "]"
end
print(turns(1, 3, 1), turns(3, 1, -1), turns(1, 0, 1), turns(0, 1, -1), turns(1, 6, 2))
--> [1 2 3] [3 2 1] [] [] [1 3 5]
print(turns(max - 1, max, 1)) --> [9223372036854775806 9223372036854775807]
print(turns(min + 1, min, -1)) --> [-9223372036854775807 -9223372036854775808]
print(turns(min, max, max)) --> [-9223372036854775808 -1 9223372036854775806]
print(turns(max, min, min)) --> [9223372036854775807 -1]
print(turns((1 << 60) - 2, 1 << 60, 1))
--> [1152921504606846974 1152921504606846975 1152921504606846976]
print(turns(1 - (1 << 60), -1 - (1 << 60), -1))
--> [-1152921504606846975 -1152921504606846976 -1152921504606846977]
print(turns(1, 2.9, 1), turns(-1, -2.9, -1), turns(1, 0 / 0, 1)) --> [1 2] [-1 -2] []
print(turns(1, math.huge, 1), turns(1, -math.huge, 1), turns(1, -1e100, -1))
--> [1 2 3 4] [] [1 0 -1 -2]
print(turns(max, 1e100, 1), turns(max, 1e100, -1), turns(min, -1e100, 1))
--> [9223372036854775807] [] []
local limit, count = 3, 0
for i = 1, limit do
  limit, i, count = 100, 50, count + 1
end
print(count) --> 3
