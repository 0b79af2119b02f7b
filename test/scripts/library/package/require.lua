-- require runs a loader once and remembers its result.
print(require("string") == string, package.loaded._G == _G, package.loaded.package == package)
--> true true true
local runs = 0
function package.preload.counter(name, data)
  runs = runs + 1
  return name .. " via " .. data
end
print(require("counter")) --> counter via :preload: :preload:
print(require("counter")) --> counter via :preload:
package.loaded.counter = nil
print(require("counter") == package.loaded.counter, runs) --> true 2
function package.preload.silent() end
function package.preload.stores(name) package.loaded[name] = "stored" end
function package.preload.declines() return false end
function package.preload.outer() return require("stores") .. " inside" end
print((require("silent")), (require("outer")), (require("declines"))) --> true stored inside false
function package.preload.broken() error("cannot start", 0) end
print(pcall(require, "broken")) --> false cannot start
print(package.loaded.broken) --> nil
print(pcall(require)) --> false bad argument #1 to 'require' (string expected, got no value)
