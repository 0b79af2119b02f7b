-- Finalizers run once, in reverse order of marking, if __gc was there at setmetatable.
local log, held = {}, {}
local function record(object) log[#log + 1] = object.name end
local function release()
  held = {}
  collectgarbage()
  local text = "[" .. table.concat(log, " ") .. "]"
  log = {}
  return text
end
local function make(name, meta) held[name] = setmetatable({ name = name }, meta) end
local meta = { __gc = record }
for _, name in ipairs({ "a", "b", "c" }) do make(name, meta) end
print(release(), release()) --> [c b a] []
make("older", nil)
make("newer", meta)
setmetatable(held.older, meta)
setmetatable(held.newer, meta)
print(release()) --> [older newer]
local late, placeholder, removed = {}, { __gc = true }, { __gc = record }
make("late", late)
make("placeholder", placeholder)
make("removed", removed)
late.__gc, placeholder.__gc, removed.__gc = record, record, nil
print(release()) --> [placeholder]
