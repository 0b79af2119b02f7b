-- Random graphs of strong, weak and ephemeron edges lose exactly the nodes that nothing reaches.
local seed = 1
local function below(limit)
  seed = (seed * 1103515245 + 12345) % 2147483648
  return seed // 65536 % limit + 1
end

local COUNT = 14
local function build(alive, edges)
  local nodes = {}
  for id = 1, COUNT do
    nodes[id] = setmetatable({}, { __mode = ({ "", "k", "k", "v", "kv" })[below(5)] })
    alive[id] = nodes[id]
  end
  for _ = 1, 2 * COUNT do
    local from, key, value = below(COUNT), below(COUNT + 3), below(COUNT)
    local mode = getmetatable(nodes[from]).__mode
    -- Past the nodes come keys that are values, and so never weak.
    local realKey = nodes[key] or ({ 1, 1e-30, ("long"):rep(20) })[key - COUNT]
    nodes[from][realKey] = nodes[value]
    edges[from * 100 + key] = { from = from, key = key, value = value, mode = mode }
  end
  return { nodes[1], nodes[2] }
end

local function reachable(edges)
  local reached = { true, true }
  for _ = 1, 2 * COUNT do
    for _, edge in next, edges do
      if reached[edge.from] then
        if edge.mode == "" or edge.mode == "v" then reached[edge.key] = true end
        local hasKey = edge.key > COUNT or reached[edge.key]
        if edge.mode == "" or (edge.mode == "k" and hasKey) then reached[edge.value] = true end
      end
    end
  end
  return reached
end

local wrong, survivors = 0, 0
for _ = 1, 8 do
  local alive, edges = setmetatable({}, { __mode = "v" }), {}
  collectgarbage("stop")
  local roots = coroutine.wrap(build)(alive, edges)
  collectgarbage()
  local reached = reachable(edges)
  for id = 1, COUNT do
    if (alive[id] ~= nil) ~= (reached[id] or false) then wrong = wrong + 1 end
    if alive[id] then survivors = survivors + 1 end
  end
  collectgarbage()
  assert(roots[1] == alive[1])
end
print(wrong, survivors) --> 0 42
