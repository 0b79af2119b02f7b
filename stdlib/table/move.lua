-- Moves items for `table.move`, `insert` and `remove`, through any metamethods.
-- It copies backwards where going forwards would overwrite items before they are read.
return function(source, first, last, target, to)
  if to > first and to <= last and source == target then
    for i = last - first, 0, -1 do target[to + i] = source[first + i] end
  else
    for i = 0, last - first do target[to + i] = source[first + i] end
  end
end
