-- A function with one upvalue. Its closures are never called: each only holds a cell, in a way that snapshots keep.
local held
return function() return held end
