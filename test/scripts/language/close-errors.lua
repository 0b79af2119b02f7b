-- An error in __close replaces the one in flight, and the rest still close.
local function failing(name)
  return setmetatable({}, {
    __close = function(_, err)
      print(name, "saw", err)
      error(name .. " failed", 0)
    end,
  })
end
local function both(body)
  local outer <close> = failing("outer")
  local inner <close> = failing("inner")
  return body()
end
print(pcall(both, os.time))
--> inner saw nil
--> outer saw inner failed
--> false outer failed
print(pcall(both, function() error("body failed", 0) end))
--> inner saw body failed
--> outer saw inner failed
--> false outer failed
print(xpcall(both, function(e) return "<" .. e .. ">" end, function() error("body", 0) end))
--> inner saw <body>
--> outer saw <inner failed>
--> false <outer failed>
print(pcall(function() local number <close> = 42 end))
--> false script.lua:27: variable 'number' got a non-closable value
print(pcall(function() local bare <close> = {} end))
--> false script.lua:29: variable 'bare' got a non-closable value
local function loses_method()
  local g <close> = failing("never")
  getmetatable(g).__close = nil
end
print(pcall(loses_method)) --> false script.lua:34: attempt to call a nil value (metamethod 'close')
