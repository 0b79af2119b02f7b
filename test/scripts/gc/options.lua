-- The options of collectgarbage.
print(collectgarbage(), collectgarbage("collect"), math.type(collectgarbage("count"))) --> 0 0 float
print(collectgarbage("isrunning"), collectgarbage("stop"), collectgarbage("isrunning"))
--> true 0 false
collectgarbage()
print(collectgarbage("isrunning"), collectgarbage("restart"), collectgarbage("isrunning"))
--> false 0 true
collectgarbage("incremental")
print(collectgarbage("generational"), collectgarbage("generational", 20, 100))
--> incremental generational
print(collectgarbage("incremental", 160, 400, 13), collectgarbage("incremental"))
--> generational incremental
print(collectgarbage("setpause", 200), collectgarbage("setpause", 200)) --> 160 200
print(collectgarbage("setstepmul", 100), collectgarbage("setstepmul", 100)) --> 400 100
print(type(collectgarbage("step")), collectgarbage("step", 100000)) --> boolean true
print(pcall(collectgarbage, "sweep"))
--> false bad argument #1 to 'collectgarbage' (invalid option 'sweep')
collectgarbage()
local before = collectgarbage("count")
local held = { ("x"):rep(1 << 20) }
local during = collectgarbage("count")
held[1] = nil
collectgarbage()
print(during - before > 900, during - collectgarbage("count") > 900) --> true true
