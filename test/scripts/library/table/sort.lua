-- sort orders by < or by a function, and reports what it cannot order.
local function sorted(t, order)
  table.sort(t, order)
  return table.concat(t, " ")
end
print(sorted({ 3, 1.5, -2, 1e100, 1 << 62, -1 / 0, 0 }))
--> -inf -2 0 1.5 3 4611686018427387904 1e+100
print(sorted({ "pear", "Fig", "apple", "app", "10", "9" })) --> 10 9 Fig app apple pear
print(sorted({ 1, 2, 3, 2, 1 }, function(a, b) return a > b end), sorted({ 1 }), #sorted({}))
--> 3 2 2 1 1 1 0
for _, step in ipairs({ 1, 37, 210, 211 }) do
  local t = {}
  for i = 1, 210 do t[i] = i * step % 211 end
  table.sort(t)
  for i = 2, #t do assert(t[i - 1] <= t[i]) end
  print(t[1], t[105], t[210])
end
--> 1 105 210
--> 1 105 210
--> 1 105 210
--> 0 0 0
local ranked = { __lt = function(a, b) return a.rank < b.rank end }
local cards = {}
for i, rank in ipairs({ 7, 2, 9 }) do cards[i] = setmetatable({ rank = rank }, ranked) end
table.sort(cards)
print(cards[1].rank, cards[2].rank, cards[3].rank) --> 2 7 9
print(pcall(table.sort, { {}, {} })) --> false attempt to compare two table values
print(pcall(table.sort, { 1, 2, 3, 4, 5 }, function() return true end))
--> false invalid order function for sorting
print(pcall(table.sort, { 1, 2 }, function() error("from the order", 0) end))
--> false from the order
print(pcall(table.sort, { 1, 2 }, "descending"))
--> false bad argument #2 to 'table.sort' (function expected, got string)
