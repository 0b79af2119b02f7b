-- A callable object under xpcall is called as any function is, and not as a tail call.
local object = setmetatable({}, {
  __call = function(_, ...)
    local info = debug.getinfo(1, "nt")
    return info.istailcall, info.name, debug.getinfo(2, "S").what, ...
  end,
})
print(xpcall(object, print, 1, nil)) --> true false nil C 1 nil
print(xpcall(42, tostring)) --> false attempt to call a number value
