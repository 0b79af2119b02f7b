-- Builds and drops complete binary trees of many depths, while one large tree stays alive.
-- Stresses allocation of small tables, and the collector.
local size = tonumber(arg and arg[1]) or 15

local function build(depth)
  if depth == 0 then
    return {}
  end
  return { left = build(depth - 1), right = build(depth - 1) }
end

local function count(tree)
  if not tree.left then
    return 1
  end
  return 1 + count(tree.left) + count(tree.right)
end

local function nodes_at(depth)
  return depth == 0 and 1 or 1 + 2 * nodes_at(depth - 1)
end

local survivor = build(size)

-- Shallower trees come in greater numbers, so each depth allocates about as much.
local trees = 18
for depth = size, 2, -3 do
  local nodes = 0
  for _ = 1, trees do
    nodes = nodes + count(build(depth))
  end
  assert(nodes == trees * nodes_at(depth))
  print(string.format("depth %2d: %6d trees, %d nodes", depth, trees, nodes))
  trees = trees * 8
end

assert(count(survivor) == nodes_at(size))
print(string.format("survivor: %d nodes", count(survivor)))
