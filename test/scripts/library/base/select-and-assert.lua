-- select picks arguments, and assert passes them on.
print(select("#"), select("#", nil, nil), select(2, "a", "b", "c")) --> 0 2 b c
print(select(-1, "a", "b", "c")) --> c
print(select(-3, "a", "b", "c")) --> a b c
print(select("#", select(4, "a", "b", "c")), select("#", select(math.maxinteger, "a"))) --> 0 0
print(select("2", "a", "b"), select(2.0, "a", "b")) --> b b
print(pcall(select, 0, "a")) --> false bad argument #1 to 'select' (index out of range)
print(pcall(select, -2, "a")) --> false bad argument #1 to 'select' (index out of range)
print(pcall(select, "x")) --> false bad argument #1 to 'select' (number expected, got string)
print(assert(0, "message", nil, 4)) --> 0 message nil 4
print(pcall(assert, false)) --> false assertion failed!
print(pcall(function() assert(nil, "message") end)) --> false script.lua:12: message
print(pcall(assert, false, nil)) --> false nil
print(pcall(assert, nil, 42)) --> false 42
print(pcall(assert)) --> false bad argument #1 to 'assert' (value expected)
