-- require asks each searcher in turn, and lists their excuses.
print(#package.searchers, (package.config:gsub("\n", " "))) --> 4 / ; ? ! -
package.path, package.cpath = "absent/?.lua;absent/?/init.lua", "absent/?.so"
print(select(2, pcall(require, "thing")))
--> module 'thing' not found:
-->  no field package.preload['thing']
-->  no file 'absent/thing.lua'
-->  no file 'absent/thing/init.lua'
-->  no file 'absent/thing.so'
package.searchers = {
  function(name) return "no " .. name .. " here" end,
  function() end,
  function(name)
    if name == "virtual" then return function(...) return table.concat({ ... }, "+") end, "data" end
  end,
}
print(require("virtual")) --> virtual+data data
print(select(2, pcall(require, "other")))
--> module 'other' not found:
-->  no other here
package.searchers = nil
print(pcall(require, "other")) --> false 'package.searchers' must be a table
print(package.searchpath("a.b", "absent/?.x;absent/?/?.y"))
--> nil no file 'absent/a/b.x'
-->  no file 'absent/a/b/a/b.y'
print(package.searchpath("a.b", "absent/?", ".", "_")) --> nil no file 'absent/a_b'
print(package.searchpath("a.b", "absent/?", "")) --> nil no file 'absent/a.b'
