-- Closures share a variable, both while it is live and after its block ends.
local function account(balance)
  return function(n) balance = balance + n end, function() return balance end
end
local add, read = account(10)
local _, other = account(0)
add(5)
print(read(), other()) --> 15 0
local live = 1
local function bump() live = live * 2 end
bump()
live = live + 1
bump()
print(live) --> 6
local function outer(a)
  return function(b)
    return function()
      a, b = a + 1, b + 1
      return a, b
    end
  end
end
local middle = outer(0)
local left, right = middle(10), middle(20)
left()
print(right()) --> 2 21
local survivor
pcall(function()
  local held = "before"
  survivor = function() return held end
  held = "at the error"
  error()
end)
print(survivor()) --> at the error
local function deepen(n) return n == 0 and bump() or n > 0 and not deepen(n - 1) end
deepen(300)
print(live) --> 12
