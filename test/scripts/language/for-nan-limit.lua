-- In a loop over integers, a NaN limit counts as one below every integer.
local function turns(start, step)
  local count = 0
  for _ = start, 0 / 0, step do
    count = count + 1
    if count == 5 then break end
  end
  return count
end
print(turns(1, 1), turns(1, -1), turns(math.mininteger + 1, -1)) --> 0 5 2
print(turns(math.mininteger, 1)) --> 0
