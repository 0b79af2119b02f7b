-- Simulates a parcel network, tick by tick: shops, sorting hubs, vans and homes.
-- Stresses method calls through inheritance chains, calls to super, and field updates.
local size = tonumber(arg and arg[1]) or 55000

local TOWNS = 4

local seed = 20261
local function random(limit)
  seed = seed * 1573 % 1048573
  return seed % limit + 1
end

local Object = {}
Object.__index = Object

function Object:extend()
  local class = setmetatable({ super = self }, self)
  class.__index = class
  return class
end

function Object:new(...)
  local instance = setmetatable({}, self)
  instance:init(...)
  return instance
end

local Queue = Object:extend()

function Queue:init()
  self.items, self.first, self.last = {}, 1, 0
end

function Queue:length()
  return self.last - self.first + 1
end

function Queue:push(item)
  self.last = self.last + 1
  self.items[self.last] = item
end

function Queue:pop()
  local item = self.items[self.first]
  if item then
    self.items[self.first] = nil
    self.first = self.first + 1
  end
  return item
end

local Parcel = Object:extend()

function Parcel:init(town, now)
  self.town, self.posted, self.hops = town, now, 0
end

function Parcel:handle()
  self.hops = self.hops + 1
end

function Parcel:is_urgent()
  return false
end

function Parcel:fee()
  return 3 + self.hops
end

local Express = Parcel:extend()

function Express:is_urgent()
  return true
end

function Express:fee()
  return Express.super.fee(self) * 2
end

local Fragile = Parcel:extend()

function Fragile:handle()
  Fragile.super.handle(self)
  if random(50) == 1 then
    self.broken = true
  end
end

function Fragile:fee()
  return self.broken and 0 or Fragile.super.fee(self) + 4
end

-- Anything that can hold parcels.
local Station = Object:extend()

function Station:init()
  self.waiting = Queue:new()
end

function Station:accept(parcel)
  parcel:handle()
  self.waiting:push(parcel)
end

function Station:take()
  return self.waiting:pop()
end

function Station:load()
  return self.waiting:length()
end

local Shop = Station:extend()
local PRODUCTS = { Parcel, Parcel, Parcel, Express, Fragile }

function Shop:init(van)
  Shop.super.init(self)
  self.van, self.posted = van, 0
end

function Shop:tick(now)
  if random(3) > 1 then
    self:accept(PRODUCTS[random(#PRODUCTS)]:new(random(TOWNS), now))
    self.posted = self.posted + 1
  end
  while self:load() > 0 and self.van:has_room() do
    self.van:accept(self:take())
  end
end

local Van = Station:extend()
Van.capacity, Van.journey = 8, 3

function Van:init(destination)
  Van.super.init(self)
  self.destination, self.state, self.timer = destination, "loading", 0
end

function Van:has_room()
  return self.state == "loading" and self:load() < self.capacity
end

function Van:should_leave()
  return self:load() == self.capacity or (self:load() > 0 and self.timer > 3)
end

function Van:enter(state)
  self.state, self.timer = state, 0
end

function Van:tick(now)
  self.timer = self.timer + 1
  if self.state == "loading" then
    if self:should_leave() then
      self:enter("driving")
    end
  elseif self.timer >= self.journey then
    while self:load() > 0 do
      self.destination:accept(self:take(), now)
    end
    self:enter("loading")
  end
end

local Lorry = Van:extend()
Lorry.capacity, Lorry.journey = 20, 5

local Bicycle = Van:extend()
Bicycle.capacity, Bicycle.journey = 6, 2

function Bicycle:should_leave()
  return self:load() > 1 or Bicycle.super.should_leave(self)
end

local Hub = Station:extend()

function Hub:init(routes)
  Hub.super.init(self)
  self.routes = routes
end

function Hub:tick()
  for _ = 1, math.min(self:load(), 10) do
    local parcel = self:take()
    local van = self.routes[parcel.town]
    if van:has_room() then
      van:accept(parcel)
    else
      self:accept(parcel)
    end
  end
end

local PriorityHub = Hub:extend()

function PriorityHub:init(routes)
  PriorityHub.super.init(self, routes)
  self.urgent = Queue:new()
end

function PriorityHub:accept(parcel)
  if parcel:is_urgent() then
    parcel:handle()
    self.urgent:push(parcel)
  else
    PriorityHub.super.accept(self, parcel)
  end
end

function PriorityHub:take()
  return self.urgent:pop() or PriorityHub.super.take(self)
end

function PriorityHub:load()
  return self.urgent:length() + PriorityHub.super.load(self)
end

local Town = Object:extend()

function Town:init(number)
  self.number, self.delivered, self.fees, self.slowest = number, 0, 0, 0
end

function Town:accept(parcel, now)
  assert(parcel.town == self.number, "a parcel went astray")
  self.delivered = self.delivered + 1
  self.fees = self.fees + parcel:fee()
  self.slowest = math.max(self.slowest, now - parcel.posted)
end

local stations, towns, shops, trunk_routes = {}, {}, {}, {}

local function add(station)
  table.insert(stations, station)
  return station
end

local central = add(PriorityHub:new(trunk_routes))
for number = 1, TOWNS do
  towns[number] = Town:new(number)
  local courier = add((number % 2 == 0 and Bicycle or Van):new(towns[number]))
  local depot = add(Hub:new({ [number] = courier }))
  trunk_routes[number] = add(Lorry:new(depot))
  shops[number] = add(Shop:new(add(Van:new(central))))
end

for now = 1, size do
  for _, station in ipairs(stations) do
    station:tick(now)
  end
end

local unaccounted = 0
for number, town in ipairs(towns) do
  unaccounted = unaccounted + shops[number].posted - town.delivered
  print(string.format("town %d: %d delivered, %d in fees, slowest took %d ticks", number,
    town.delivered, town.fees, town.slowest))
end
for _, station in ipairs(stations) do
  unaccounted = unaccounted - station:load()
end
assert(unaccounted == 0, "every parcel is either delivered or on its way")
