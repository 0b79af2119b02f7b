-- Rules on goto, break and varargs that are checked when a chunk is compiled.
local function check(source) return select(2, load(source, "=chunk")) or "accepted" end
print(check("goto nowhere")) --> chunk:1: no visible label 'nowhere' for <goto> at line 1
print(check("do ::inner:: end goto inner"))
--> chunk:1: no visible label 'inner' for <goto> at line 1
print(check("::outer:: local function f() goto outer end"))
--> chunk:1: no visible label 'outer' for <goto> at line 1
print(check("::twice:: f()\n::twice::")) --> chunk:2: label 'twice' already defined on line 1
print(check("::twice:: do ::twice:: end")) --> chunk:1: label 'twice' already defined on line 1
print(check("do ::twice:: end ::twice::")) --> accepted
print(check("goto over; local x; ::over:: print(x)"))
--> chunk:1: <goto over> at line 1 jumps into the scope of local 'x'
print(check("do goto over; local x; ::over:: end")) --> accepted
print(check("repeat goto over; local x; ::over:: until x"))
--> chunk:1: <goto over> at line 1 jumps into the scope of local 'x'
print(check("break")) --> chunk:1: break outside loop at line 1
print(check("while true do local function f() break end end"))
--> chunk:1: break outside loop at line 1
print(check("while true do break; print(1) end")) --> accepted
print(check("function f() return ... end"))
--> chunk:1: cannot use '...' outside a vararg function near '...'
print(check("function f(...) return function() return ... end end"))
--> chunk:1: cannot use '...' outside a vararg function near '...'
