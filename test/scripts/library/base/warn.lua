-- Warnings are off until asked for, and warn checks its arguments.
print(select("#", warn("not shown"))) --> 0
warn("@off")
warn("@unknown control")
print(pcall(warn, "several ", "pieces ", 3)) --> true
print(pcall(warn)) --> false bad argument #1 to 'warn' (string expected, got no value)
print(pcall(warn, "text", {})) --> false bad argument #2 to 'warn' (string expected, got table)
