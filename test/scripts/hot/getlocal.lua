-- A callee reads the current locals of the hot frames above it.
local function find(level, wanted)
  for i = 1, 20 do
    local name, value = debug.getlocal(level + 1, i)
    if name == wanted then return value end
  end
end
local function callee(n) --jit inlined
  local square = n * n
  if n % 1500 == 0 then
    print(find(1, "square"), find(2, "i"), find(2, "half"), find(2, "tiny"), find(2, "unused"))
  end
  return square
end
local function run() --jit compiled
  local half, tiny = 0.0, 0.0
  for i = 1, 4500 do
    local unused = i + (1 << 62)
    half, tiny = half + 0.5, i * 1e-100
    callee(i)
  end
end
run()
--> 2250000 1500 750.0 1.5e-97 4611686018427389404
--> 9000000 3000 1500.0 3e-97 4611686018427390904
--> 20250000 4500 2250.0 4.5e-97 4611686018427392404
local function fails() --jit compiled
  local progress = 0.0
  for i = 1, 4000 do
    progress = progress + 0.25
    progress = progress + (i < 4000 and 0 or nil)
  end
end
print(xpcall(fails, function() return (find(2, "progress")) end)) --> false 1000.0
