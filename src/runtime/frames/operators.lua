-- Lua's operators as functions, so that a library function need not know their rules. Returns the one named.
local operators = {
  index = function(t, k) return t[k] end,
  newindex = function(t, k, v) t[k] = v end,
  len = function(v) return #v end,
  lt = function(a, b) return a < b end,
  add = function(a, b) return a + b end,
  sub = function(a, b) return a - b end,
  mul = function(a, b) return a * b end,
  div = function(a, b) return a / b end,
  idiv = function(a, b) return a // b end,
  mod = function(a, b) return a % b end,
  pow = function(a, b) return a ^ b end,
  unm = function(a) return -a end,
}
return operators[...]
