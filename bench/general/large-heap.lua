-- Keeps a project tracker's records in memory (200 MB at full size), querying and replacing them.
-- Stresses the collector under a large live heap, and calls that meet many kinds of object.
local size = tonumber(arg and arg[1]) or 250000

local seed = 20261
local function random(limit)
  seed = seed * 1573 % 1048573
  return seed % limit + 1
end

local function class(parent)
  local new_class = setmetatable({}, parent)
  new_class.__index = new_class
  return new_class
end

local User = class()

function User.new(id)
  return setmetatable({ id = id, name = "user" .. id, owned = 0 }, User)
end

local Item = class()

function Item.new(kind, id, owner)
  local item = setmetatable({ id = id, owner = owner, title = kind.name .. " " .. id }, kind)
  owner.owned = owner.owned + 1
  item:fill()
  return item
end

function Item:effort()
  return 1
end

function Item:is_open()
  return false
end

function Item:retire()
  self.owner.owned = self.owner.owned - 1
end

local Note = class(Item)
Note.name = "note"

function Note:fill()
  self.body = string.rep("Minutes of meeting " .. self.id .. ". ", random(80))
end

function Note:effort()
  return #self.body % 5
end

local Task = class(Item)
Task.name = "task"
local LABELS = { "build", "docs", "design", "support", "release" }

function Task:fill()
  self.hours = random(16)
  self.done = random(3) == 1
  self.labels = { LABELS[random(#LABELS)], LABELS[random(#LABELS)] }
end

function Task:effort()
  return self.hours
end

function Task:is_open()
  return not self.done
end

local Bug = class(Task)
Bug.name = "bug"

function Bug:fill()
  Task.fill(self)
  self.history = {}
  for i = 1, random(4) do
    self.history[i] = { day = random(365), severity = random(5) }
  end
end

function Bug:effort()
  return self.hours * self.history[#self.history].severity
end

local Checklist = class(Item)
Checklist.name = "checklist"

function Checklist:fill()
  self.steps = {}
  for i = 1, 2 + random(12) do
    self.steps[i] = random(4) > 1
  end
end

function Checklist:effort()
  return #self.steps
end

function Checklist:is_open()
  for _, ticked in ipairs(self.steps) do
    if not ticked then
      return true
    end
  end
  return false
end

local Reminder = class(Item)
Reminder.name = "reminder"

function Reminder:fill()
  local day, period = random(365), random(14)
  self.is_due = function(today)
    return today >= day and (today - day) % period == 0
  end
end

function Reminder:is_open()
  return self.is_due(300)
end

local Milestone = class(Item)
Milestone.name = "milestone"

function Milestone:fill()
  self.parts = { Item.new(Task, self.id, self.owner), Item.new(Bug, self.id, self.owner) }
  for _, part in ipairs(self.parts) do
    part.parent = self
  end
end

function Milestone:effort()
  return self.parts[1]:effort() + self.parts[2]:effort()
end

function Milestone:is_open()
  return self.parts[1]:is_open() or self.parts[2]:is_open()
end

function Milestone:retire()
  Item.retire(self)
  for _, part in ipairs(self.parts) do
    part:retire()
  end
end

local KINDS = { Note, Task, Bug, Checklist, Reminder, Milestone }

local users = {}
for id = 1, math.ceil(size / 50) do
  users[id] = User.new(id)
end

local items, by_title = {}, {}
local next_id, open_effort = 0, 0

local function effort_left(item)
  return item:is_open() and item:effort() or 0
end

local function create(slot)
  next_id = next_id + 1
  local item = Item.new(KINDS[next_id % #KINDS + 1], next_id, users[random(#users)])
  items[slot], by_title[item.title] = item, item
  open_effort = open_effort + effort_left(item)
end

local function replace(slot)
  local old = items[slot]
  open_effort = open_effort - effort_left(old)
  by_title[old.title] = nil
  old:retire()
  create(slot)
end

local function audit()
  local effort, records = 0, 0
  for _, item in ipairs(items) do
    assert(by_title[item.title] == item)
    effort = effort + effort_left(item)
    records = records + 1 + (item.parts and #item.parts or 0)
  end
  local owned = 0
  for _, user in ipairs(users) do
    owned = owned + user.owned
  end
  assert(effort == open_effort and owned == records)
  return records
end

for slot = 1, size do
  create(slot)
end
for _ = 1, math.ceil(size / 4) do
  replace(random(size))
end

print(string.format("items       %d live, %d created", #items, next_id))
print(string.format("records     %d", audit()))
print(string.format("open effort %d", open_effort))
