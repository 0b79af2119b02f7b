local function try(...) print((select(2, pcall(...)):gsub("^[^:]*:%d+: ", "at: "))) end
package.path, package.cpath = "./?.none", "./?.nothing"

package.preload["a.b"] = loadstring [[
  module(..., package.seeall, function(module) module.optional = select and "seen" or "unseen" end)
  function count(...) return select("#", ...) end
]]
print(select("#", require "a.b"), a.b == package.loaded["a.b"], a.b._M == a.b, a.b._NAME, a.b._PACKAGE)
--> 1 true true a.b a.
print(a.b.count(1, 2), a.b.optional, count) --> 2 seen nil
taken = 1
try(loadstring "module 'taken.x'") --> at: name conflict for module 'taken.x'
try(module, "direct") --> 'module' not called from a Lua function

package.preload.arguments = function(...) return select("#", ...) .. ... end
package.preload.silent = function() end
package.preload.loop = function() require "loop" end
print(require "arguments", require "silent") --> 1arguments true
try(require, "loop") --> at: loop or previous error loading module 'loop'
try(require, "loop") --> loop or previous error loading module 'loop'

table.insert(package.loaders, function(name) return " and " .. name end)
try(require, "no.such")
--> module 'no.such' not found:
-->  no field package.preload['no.such']
-->  no file './no/such.none'
-->  no file './no/such.nothing'
-->  no file './no.nothing' and no.such
print(#package.loaders, #package.config) --> 5 9
package.preload = { replaced = function() return "replaced" end }
print(require "replaced") --> replaced
package.loaders = nil
try(require, "other") --> 'package.loaders' must be a table
