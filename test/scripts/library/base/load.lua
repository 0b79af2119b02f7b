-- load takes a string or a reader, a mode and an environment.
print(load("return 1 + 1")(), select("#", load("")())) --> 2 0
local function reader(...)
  local pieces = { ... }
  return function() return table.remove(pieces, 1) end
end
print(load(reader("ret", "urn 'sp", "lit' .", ". 1", "", "never read"))()) --> split1
print(load(reader({})) == nil) --> true
print(load(function() error("reader failed", 0) end) == nil) --> true
local env = { x = 1 }
print(load("x = x + 1; return x, print", "chunk", "t", env)()) --> 2 nil
print(env.x, x) --> 2 nil
print(load("return _ENV", "chunk", "t", 5)(), load("return _ENV", "chunk", "t", nil)()) --> 5 nil
print(load("return 1", "chunk", "b")) --> nil attempt to load a text chunk (mode is 'b')
print(load(string.dump(reader), "chunk", "t")) --> nil attempt to load a binary chunk (mode is 't')
print(load("#!shebang", "=chunk")) --> nil chunk:1: unexpected symbol near '#'
local hidden = "local"
print(load("return hidden")()) --> nil

-- Two loads of one text share nothing.
local source = "local n = 0; return function() n = n + 1; return n end"
local first, second = load(source)(), load(source)()
print(first(), first(), second()) --> 1 2 1
print(pcall(load)) --> false bad argument #1 to 'load' (function expected, got no value)
