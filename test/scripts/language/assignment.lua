-- Multiple assignment evaluates every expression before it stores any.
local a, b, c = 1, 2
print(a, b, c) --> 1 2 nil
a, b, c = b, c, a
print(a, b, c) --> 2 nil 1
local function three() return "x", "y", "z" end
a, b, c = three(), 10
print(a, b, c) --> x 10 nil
a, b, c = 10, three()
print(a, b, c) --> 10 x y
a, b = (three())
print(a, b) --> x nil

local t, i = {}, 1
i, t[i] = i + 1, "first"
t[i], i = "second", i + 1
print(i, t[1], t[2], t[3]) --> 3 first second nil
local old = t
t, t.field = {}, "kept"
print(old.field, t.field) --> kept nil
local function through_upvalues() t.link, t = "old table", old end
local replaced = t
through_upvalues()
print(replaced.link, old.link) --> old table nil

-- Surplus expressions still run.
local calls = 0
local function count() calls = calls + 1 end
a = 1, count(), count()
print(a, calls) --> 1 2
