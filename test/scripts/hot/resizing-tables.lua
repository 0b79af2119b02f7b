-- A table grows, shrinks and is rehashed under the loop that uses it.
local queue, head, sum = { 1 }, 1, 0
while queue[head] do
  local n = queue[head]
  if n < 2500 then
    queue[#queue + 1] = 2 * n
    table.insert(queue, 2 * n + 1)
  end
  sum, head = sum + n, head + 1
end
print(#queue, sum) --> 4999 12497500
local alias, visited = queue, 0
for _ in ipairs(queue) do
  alias[#alias] = nil
  visited = visited + 1
end
print(visited, #queue) --> 2500 2499
local t = {}
for i = 1, 4000 do t[i] = i end
local function thin() --jit compiled
  for i = 1, 3900 do t[i] = nil end
  for i = 1, 20 do t["key" .. i] = i end
end
sum = 0
for i = 1, 4000 do
  if i == 3001 then thin() end
  sum = sum + (t[i] or 0)
end
print(sum) --> 4896550
local backwards = {}
for i = 4000, 1, -1 do backwards[i] = (backwards[i + 1] or 0) + 1 end
print(#backwards, backwards[1]) --> 4000 4000
--jit compiled
