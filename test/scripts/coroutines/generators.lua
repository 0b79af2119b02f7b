-- Coroutines as iterators, recursive and chained.
local function walk(tree)
  if type(tree) ~= "table" then return coroutine.yield(tree) end
  for _, child in ipairs(tree) do walk(child) end
end
local function leaves(tree) return coroutine.wrap(function() walk(tree) end) end
local function collect(iterator)
  local all = {}
  for v in iterator do all[#all + 1] = v end
  return table.concat(all, " ")
end
print(collect(leaves({ 1, { 2, { { 3 }, 4 } }, {}, 5 }))) --> 1 2 3 4 5
local function without_multiples(prime, source)
  return coroutine.wrap(function()
    for n in source do
      if n % prime ~= 0 then coroutine.yield(n) end
    end
  end)
end
local stream = coroutine.wrap(function()
  for n = 2, 50 do coroutine.yield(n) end
end)
local function next_prime()
  local prime = stream()
  stream = prime and without_multiples(prime, stream)
  return prime
end
print(collect(next_prime)) --> 2 3 5 7 11 13 17 19 23 29 31 37 41 43 47
