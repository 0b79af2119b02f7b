-- __call puts the object before the arguments, wherever a function is expected.
local counter = setmetatable({ name = "counter" }, {
  __call = function(self, ...) return self.name, select("#", ...), ... end,
})
print(counter()) --> counter 0
print(counter(1, nil)) --> counter 2 1 nil
print(pcall(counter, "protected")) --> true counter 1 protected
print((function() return counter("tail") end)()) --> counter 1 tail
local holder = { method = counter }
print(select(2, holder:method()) == 1) --> true
local chain = function(...) return select("#", ...), (select(-1, ...)) end
for _ = 1, 10 do chain = setmetatable({}, { __call = chain }) end
print(chain("last")) --> 11 last
print(setmetatable({}, { __call = type })()) --> table
print((setmetatable({}, { __add = counter }) + 1)) --> counter
print(pcall(setmetatable({}, { __call = 5 }))) --> false attempt to call a number value
print(pcall(setmetatable({}, {}))) --> false attempt to call a table value
