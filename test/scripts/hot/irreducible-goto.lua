-- Hot loops with more than one way in.
local function two_entries(start_odd) --jit not compiled
  local n, sum = 0, 0
  if start_odd then goto odd end
  ::even::
  sum = sum + 2
  n = n + 1
  if n >= 5001 then goto done end
  ::odd::
  sum = sum + (n > 4000 and 0.5 or 1)
  n = n + 1
  if n < 5001 then goto even end
  ::done::
  return sum
end
print(two_entries(false), two_entries(true)) --> 7252.0 7251.0
local function machine(seed) --jit not compiled
  local a, b, c, steps = 0, 0.0, 0, 0
  local function roll() --jit compiled
    seed, steps = (seed * 1103515245 + 12345) % 2147483648, steps + 1
    return seed >> 16 & 1 == 0
  end
  if roll() then goto second elseif roll() then goto third end
  ::first::
  a = a + 1
  if roll() then goto third end
  ::second::
  b = b + 0.5
  if roll() then goto first end
  ::third::
  for _ = 1, 3 do
    c = c + 1
    if steps < 5000 and roll() then goto second end
  end
  if steps < 5000 then goto first end
  return a, b, c
end
print(machine(1)) --> 981 822.5 2376
print(machine(2)) --> 991 831.5 2345
