local function sum(...values)
  local total = 0
  for i = 1, values.n do total = total + (values[i] or 0) end
  return total, values[0], values[2.0], values[1.5], values["1"], values[values.n + 1]
end
print(sum(1, 2.5, nil, 1e300)) --> 1e+300 nil 2.5 nil nil nil
print(sum()) --> 0 nil nil nil nil nil

local function whole(first, ...rest) return rest, first end
local rest, first = whole("a", nil, "c", nil)
print(first, rest.n, rest[1], rest[2]) --> a 3 nil c

local function changed(count, ...t)
  t[2], t.n = "new", count
  return ...
end
print(changed(3, "a", "b")) --> a new nil
print((changed(0, "a"))) --> nil
print(select("#", changed(5000))) --> 5000
for _, count in ipairs { -1, 1.0, "1", math.maxinteger } do
  print((select(2, pcall(changed, count)):gsub("^.-: ", "")))
end
--> vararg table has no proper 'n'
--> vararg table has no proper 'n'
--> vararg table has no proper 'n'
--> vararg table has no proper 'n'
print(select(2, pcall(changed, 1 << 25)):find "stack overflow" ~= nil) --> true

local function captured(...t)
  return function(...u) return t[1] + u[1] + t.n end
end
print(captured(10, 0)(5)) --> 17
print(select(2, load("return function(...t) t = 1 end", "=s"))) --> s:1: attempt to assign to const variable 't'

local function hot(...t) return t[t.n] * t[1] end
local function packs(...t) return #t + select("#", ...) end
local total = 0
for i = 1, 300 do total = total + hot(i * 1e-200, 2, 1e200) + packs(i, i) end
print(math.floor(total + 0.5)) --> 46350

local function named(a, ...) return debug.getlocal(1, 2) end
print(named(1, 2)) --> (vararg table) nil
print(load(string.dump(sum, true))(4, 5)) --> 9 nil 5 nil nil nil
