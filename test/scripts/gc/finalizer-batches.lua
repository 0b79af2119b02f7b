-- Finalizers that run one after another keep their order, whatever each of them is or does.
local log, held = {}, {}
local function note(text) log[#log + 1] = text end
local function finalize(action, name)
  local object = setmetatable({ name = name }, { __gc = action })
  table.insert(held, 1, object)
  return object
end
local function plain(object) note(object.name) end
local function release()
  held, log = {}, {}
  collectgarbage()
  return table.concat(log, " ")
end

collectgarbage("stop")
local function mixed()
  local callable = setmetatable({}, { __call = function(_, object) plain(object) end })
  finalize(plain, "h")
  finalize(function() note(debug.getinfo(1, "n").name) end)
  finalize(function(...) note(select("#", ...)) return 1, 2, 3 end)
  finalize(function(object) return plain(object) end, "g")
  finalize(pcall)
  finalize(string.rep)
  finalize(plain, "f")
  getmetatable(finalize(plain, "removed")).__gc = nil
  finalize(plain, "e")
  setmetatable(finalize(plain, "bare"), nil)
  finalize(plain, "d")
  finalize(true)
  finalize(plain, "c")
  finalize(error)
  finalize(callable, "b")
  finalize(plain, "a")
end
mixed()
print(release()) --> a b c d e f g 1 __gc h

-- One may change the finalizer of the next, and give itself another turn.
local function changing()
  local later = finalize(plain, "old")
  finalize(function(object)
    getmetatable(later).__gc = function() note("new") end
    setmetatable(object, { __gc = plain })
  end, "again")
  finalize(plain, "first")
end
changing()
print(release()) --> first new
print(release()) --> again
