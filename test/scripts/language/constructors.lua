-- Table constructors: positions, keys, separators and a last call that expands.
local function three() return 1, 2, 3 end
local function none() end
print(#{ three() }, #{ three(), three() }, #{ (three()) }, #{ three(), 0 }, #{ none() })
--> 3 4 1 2 0
print(#{ three(), key = 1 }, #{ key = 1, three() }, #{ three(), }) --> 1 3 3
local mixed = { "a"; x = 1, "b", ["y z"] = 2; [10] = "ten", "c", }
print(table.concat(mixed), mixed.x, mixed["y z"], mixed[10]) --> abc 1 2 ten
local turn = 0
local function tick()
  turn = turn + 1
  return turn
end
local ordered = { tick(), a = tick(), [tick() + 10] = tick(), tick() }
print(ordered[1], ordered.a, ordered[13], ordered[2]) --> 1 2 4 5
print(next({ gone = nil })) --> nil
print(({ { { "deep" } } })[1][1][1]) --> deep
for _, size in ipairs({ 49, 50, 51, 255, 256, 300 }) do
  local long = load("return {" .. ("7,"):rep(size) .. "...}")(8, 9)
  print(#long, long[size], long[size + 2])
end
--> 51 7 9
--> 52 7 9
--> 53 7 9
--> 257 7 9
--> 258 7 9
--> 302 7 9
print(pcall(function() return { [none()] = 1 } end)) --> false script.lua:28: table index is nil
