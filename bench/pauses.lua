-- Frames of a game that keep changing a large heap of tables, strings and closures.
-- Prints the megabytes alive, the longest frame and the mean, in milliseconds of `clock`.
local megabytes, frames = tonumber(arg[1]), tonumber(arg[2])
local clock = clock or function()
  return os.clock() * 1000
end

local ENTITY_BYTES, PER_ZONE, CHANGES = 230, 1000, 400

local serial = 0
local function entity()
  serial = serial + 1
  local health = serial % 100
  return {
    name = ("a rather long name for the entity number %d"):format(serial),
    position = { serial * 0.5, 1.5 },
    hurt = function(amount)
      health = health - amount
      return health
    end,
    target = false,
  }
end

local zones = {}
for zone = 1, math.ceil(megabytes * 2 ^ 20 / ENTITY_BYTES / PER_ZONE) do
  local members = {}
  for index = 1, PER_ZONE do
    members[index] = entity()
  end
  zones[zone] = members
end
collectgarbage()
local live = collectgarbage("count") / 1024

local seed = 1
local function random(limit)
  seed = (seed * 1103515245 + 12345) % 2147483648
  return seed // 64 % limit + 1
end

local function frame()
  for _ = 1, CHANGES do
    local members = zones[random(#zones)]
    local newcomer, other = entity(), members[random(PER_ZONE)]
    members[random(PER_ZONE)] = newcomer
    other.target, other.position = newcomer.position, { other.hurt(1), newcomer.hurt(2) }
  end
end

-- The first frames are slow while they are being compiled.
for _ = 1, 200 do
  frame()
end
if begin then
  begin()
end
local longest, started = 0, clock()
for _ = 1, frames do
  local before = clock()
  frame()
  longest = math.max(longest, clock() - before)
end
print(live, longest, (clock() - started) / frames)
