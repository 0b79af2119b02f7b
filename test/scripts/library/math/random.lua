-- A seed gives the same sequence as in C Lua.
print(math.randomseed(42)) --> 42 0
print(math.random(0), math.random(0)) --> -1276290044721465627 8333941968102511665
print(math.random(), math.random()) --> 0.54688311243421 0.79358935263827
print(math.random(6), math.random(6), math.random(6), math.random(100), math.random(1))
--> 6 2 1 3 1
print(math.random(-5, 5), math.random(1000, 2000), math.random(7, 7), math.random(1 << 40))
--> 2 1768 7 256019152703
print(math.random(math.mininteger, math.maxinteger), math.random(-1, math.maxinteger))
--> -1735703041826655235 5175065933773059080
print(math.randomseed(-1, 7)) --> -1 7
local rolls = {}
for i = 1, 20 do rolls[i] = math.random(0, 9) end
print(table.concat(rolls)) --> 40184164926016052825
local a, b = math.randomseed()
local drawn = math.random(0)
math.randomseed(a, b)
print(drawn == math.random(0)) --> true
print(pcall(math.random, -3)) --> false bad argument #1 to 'math.random' (interval is empty)
print(pcall(math.random, 2, 1)) --> false bad argument #1 to 'math.random' (interval is empty)
print(pcall(math.random, 1.5))
--> false bad argument #1 to 'math.random' (number has no integer representation)
print(pcall(math.random, 1, 2, 3)) --> false wrong number of arguments
