-- A module found on package.path gets its name and its file name.
local path = os.tmpname()
local function save(text) assert(io.open(path, "w")):write(text):close() end
local name = path:match("%w+$")
package.path = "absent/?.lua;" .. path:sub(1, -#name - 1) .. "?"
print(package.searchpath(name, package.path) == path) --> true
save("local name, file = ... return { name = name, file = file }")
local module, file = require(name)
print(module.name == name, module.file == path, file == path, require(name) == module)
--> true true true true
package.loaded[name] = nil
save("return return")
local _, message = pcall(require, name)
print((message:match("[^\n]+"):gsub("'.-'", "NAME"))) --> error loading module NAME from file NAME:
print(message:match(":1: .*")) --> :1: unexpected symbol near 'return'
os.remove(path)
package.path = nil
print(pcall(require, "other")) --> false 'package.path' must be a string
