-- Varargs keep their count, nils included, and shrink to one value in mid-list.
local function count(...) return select("#", ...) end
print(count(), count(nil), count(nil, nil), count(count())) --> 0 1 2 1
local function shapes(first, second, ...)
  local a, b = ...
  return first, second, a, b, (...), count(...), count(..., 0), count(0, ...)
end
print(shapes()) --> nil nil nil nil nil 0 2 1
print(shapes(1, 2, 3)) --> 1 2 3 nil 3 1 2 2
print(shapes(1, 2, 3, 4, 5)) --> 1 2 3 4 3 3 2 4
local function reverse(...)
  if count(...) <= 1 then return ... end
  local rest = table.pack(reverse(select(2, ...)))
  rest[rest.n + 1] = ...
  return table.unpack(rest, 1, rest.n + 1)
end
print(reverse("a", nil, "c", false)) --> false c nil a
local function grow(n, ...)
  if n == 0 then return count(...), ... end
  return grow(n - 1, n, ...)
end
print(grow(4)) --> 4 1 2 3 4
print((grow(260))) --> 260
local function capture(fixed, ...)
  return function() return fixed end, ...
end
local get, extra = capture("fixed", "extra")
print(get(), extra) --> fixed extra
print(load("return ...")("chunk", "arguments")) --> chunk arguments

-- A missing argument is nil, even if the stack has to move as the function starts.
local function second(_, missing, ...) return missing end
local function secondAtDepth(depth)
  if depth == 0 then return (second(1)) end
  return (secondAtDepth(depth - 1))
end
local strays = 0
for depth = 0, 100 do
  if coroutine.wrap(secondAtDepth)(depth) ~= nil then strays = strays + 1 end
end
print(strays) --> 0
