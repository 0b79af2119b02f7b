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

-- A module that is loaded already is the only result, whatever its type or its name.
local loaded, long = package.loaded, ("m"):rep(60)
loaded.number, loaded[long], loaded.cut, loaded["cut\0off"], loaded["7"] = 1e-300, "long", "cut", "whole", 7
print(require("number"), require(long), require("cut\0off"), require(7)) --> 1e-300 long cut 7
print(select("#", require("number")), require("string", "ignored") == string) --> 1 true
loaded.again, package.preload.again = false, function() return "anew" end
print(require("again")) --> anew :preload:
print(require("again")) --> anew
loaded.again = "replaced"
print(require("again")) --> replaced
setmetatable(loaded, { __index = function(_, name) return name .. "?" end })
print(require("inherited")) --> inherited?
setmetatable(loaded, nil)
local registry = debug.getregistry()
registry._LOADED = { number = "other" }
print(require("number")) --> other
registry._LOADED = loaded
