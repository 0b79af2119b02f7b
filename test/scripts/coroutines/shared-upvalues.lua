-- Closures reach the locals of a coroutine that is suspended, dead or collected.
local function start(finish)
  local get, set
  local co = coroutine.create(function()
    local value = { "initial" }
    get, set = function() return value[1] end, function(v) value = { v } end
    coroutine.yield()
    local function grow(n) return n > 0 and 1 + grow(n - 1) or 0 end
    grow(200)
    value = { value[1] .. "+" }
    finish()
  end)
  coroutine.resume(co)
  return co, get, set
end
for _, finish in ipairs({ coroutine.yield, error, os.time }) do
  local co, get, set = start(finish)
  set("outside")
  coroutine.resume(co)
  local status = coroutine.status(co)
  co = nil
  collectgarbage()
  local survived = get()
  set("after")
  collectgarbage()
  print(status, survived, get())
end
--> suspended outside+ after
--> dead outside+ after
--> dead outside+ after
local co, get = start(error)
coroutine.close(co)
print(get()) --> initial
