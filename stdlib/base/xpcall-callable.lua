-- `xpcall` of a value that is not a function. `pass` keeps the call of it from being a tail call.
local function pass(...) return ... end
return function(xpcall, callee, handler, ...)
  return xpcall(function(...) return pass(callee(...)) end, handler, ...)
end
