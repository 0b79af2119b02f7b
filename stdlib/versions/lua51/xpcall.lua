-- `xpcall` of a value that is not a function, or with a handler that is not one. `pass` prevents a tail call.
local function pass(...) return ... end
local function unhandled() return "error in error handling" end
return function(xpcall, callee, handler)
  return xpcall(function() return pass(callee()) end, handler or unhandled)
end
