-- A finalized object leaves weak values before its finalizer, weak keys after.
local values = setmetatable({}, { __mode = "v" })
local keys = setmetatable({}, { __mode = "k" })
local held, as_value, as_key = {}, "unset", "unset"
local function make()
  local object = setmetatable({}, {
    __gc = function(self) as_value, as_key = values[1], keys[self][1] end,
  })
  values[1], keys[object], held[1] = object, { "property" }, object
end
make()
collectgarbage()
print(as_value, as_key) --> unset unset
held[1] = nil
collectgarbage()
print(as_value, as_key) --> nil property
collectgarbage()
print(next(keys)) --> nil
