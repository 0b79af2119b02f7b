-- A message handler that fails is called again with its own error, until that overflows too.
local function countDown(left)
  if type(left) ~= "number" then return left end
  return left == 0 and "finished" or error(left - 1)
end
print(xpcall(error, countDown, 100)) --> false finished
print(xpcall(error, countDown, 300)) --> false C stack overflow
