-- Jumps forwards, backwards and out of nested blocks.
local odd = {}
for i = 1, 6 do
  if i % 2 == 0 then goto continue end
  local text = "#" .. i
  odd[#odd + 1] = text
  ::continue::
  ;
end
print(table.concat(odd)) --> #1#3#5
local function factor(n)
  local found
  for a = 2, 9 do
    for _, b in ipairs({ 3, 5, 7 }) do
      if a * b == n then
        found = a .. "x" .. b
        goto done
      end
    end
  end
  found = "none"
  ::done::
  return found
end
print(factor(28), factor(11)) --> 4x7 none
local function collatz(n)
  local steps = 0
  ::test::
  if n == 1 then goto finish end
  steps = steps + 1
  if n % 2 == 0 then goto halve end
  n = 3 * n + 1
  goto test
  ::halve::
  n = n // 2
  goto test
  ::finish::
  return steps
end
print(collatz(27)) --> 111
do goto same; print("skipped"); ::same:: end
do goto same; print("skipped"); ::same:: ::other:: end
