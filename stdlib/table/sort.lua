-- `table.sort`. It is in Lua so that the compiler can inline the order function into its loops.
--
-- This is quicksort around the median of three, which leaves equal items in the order that C Lua does,
-- until C Lua turns to random pivots. A long range that keeps splitting badly goes to heapsort instead,
-- which bounds the time at O(n log n).

-- A range this short stays with quicksort, however it splits.
local SHORT_RANGE <const> = 128
local SPLITS_PER_BIT <const> = 3

-- Lua 5.1, which gives this chunk an argument, finds that an order contradicts itself only beyond the ends of a range.
local overruns = ...

local function less(a, b) return a < b end

-- Items only ever trade places, so that an error in the order function loses none.
local function heapsort(t, order, low, high)
  local function sink(node, last)
    local item = t[node]
    while true do
      local child = 2 * node - low + 1
      if child > last then break end
      if child < last and order(t[child], t[child + 1]) then child = child + 1 end
      if not order(item, t[child]) then break end
      t[node] = t[child] t[child] = item
      node = child
    end
  end
  for node = (low + high) // 2, low, -1 do sink(node, high) end
  for last = high, low + 1, -1 do
    t[low], t[last] = t[last], t[low]
    sink(low, last - 1)
  end
  return true
end

-- `splits` counts down to the change to heapsort. Recursion takes the shorter side, so it stays shallow.
local function quicksort(t, order, low, high, splits)
  while low < high do
    if splits < 0 and high - low > SHORT_RANGE then return heapsort(t, order, low, high) end
    splits = splits - 1
    local first, last = t[low], t[high]
    if order(last, first) then
      first, last = last, first
      t[low] = first t[high] = last
    end
    if high - low == 1 then break end
    local middle = (low + high) // 2
    local pivot = t[middle]
    if order(pivot, first) then
      t[middle] = first t[low] = pivot pivot = first
    elseif order(last, pivot) then
      t[middle] = last t[high] = pivot pivot = last
    end
    if high - low == 2 then break end
    local i, j = low, high - 1
    t[middle] = t[j] t[j] = pivot
    while true do
      i = i + 1
      local left = t[i]
      while order(left, pivot) do
        if i >= high - 1 and (i > high or not overruns) then return end
        i = i + 1 left = t[i]
      end
      j = j - 1
      local right = t[j]
      while order(pivot, right) do
        if j < i and (j < low or not overruns) then return end
        j = j - 1 right = t[j]
      end
      if j < i then t[high - 1] = left t[i] = pivot break end
      t[i] = right t[j] = left
    end
    local from, to = low, high
    if i - low < high - i then to = i - 1 low = i + 1 else from = i + 1 high = i - 1 end
    if from < to and not quicksort(t, order, from, to, splits) then return end
  end
  return true
end

-- Returns true, or nil on finding that the order contradicts itself.
return function(t, order, length)
  local splits = 0
  while length > SHORT_RANGE and length >> splits // SPLITS_PER_BIT > 0 do splits = splits + SPLITS_PER_BIT end
  return quicksort(t, order or less, 1, length, splits)
end
