-- A round-robin scheduler whose tasks, of four classes, pass messages along a pipeline.
-- Stresses method calls with several receivers, inherited methods and fields of long-lived objects.
local size = tonumber(arg and arg[1]) or 900000

local function class(parent)
  local made = setmetatable({}, parent)
  made.__index = made
  return made
end

local Queue = class()

function Queue.new()
  return setmetatable({ first = false, last = false, length = 0 }, Queue)
end

function Queue:push(message)
  message.next = false
  if self.last then
    self.last.next = message
  else
    self.first = message
  end
  self.last = message
  self.length = self.length + 1
end

function Queue:pop()
  local message = self.first
  self.first = message.next
  if not self.first then
    self.last = false
  end
  self.length = self.length - 1
  return message
end

function Queue:is_empty()
  return self.length == 0
end

local Task = class()

function Task:init(name)
  self.name, self.inbox, self.turns = name, Queue.new(), 0
  return self
end

function Task:is_ready()
  return not self.inbox:is_empty()
end

function Task:send(message)
  self.inbox:push(message)
end

function Task:run()
  self.turns = self.turns + 1
  self:handle(self.inbox:pop())
end

local Source = class(Task)

function Source.new(target)
  local self = setmetatable({}, Source):init("source")
  self.target, self.seed = target, 1
  return self
end

function Source:handle(message)
  self.seed = (self.seed * 75 + 74) % 65537
  message.value, message.hops = self.seed, 0
  self.target:send(message)
end

local Worker = class(Task)

function Worker.new(factor, target)
  local self = setmetatable({}, Worker):init("worker")
  self.factor, self.target = factor, target
  return self
end

function Worker:handle(message)
  message.value = (message.value * self.factor + 1) % 10007
  message.hops = message.hops + 1
  self.target:send(message)
end

local Router = class(Task)

function Router.new(even, odd)
  local self = setmetatable({}, Router):init("router")
  self.even, self.odd = even, odd
  return self
end

function Router:handle(message)
  local target = message.value % 2 == 0 and self.even or self.odd
  target:send(message)
end

local Sink = class(Task)

function Sink.new()
  local self = setmetatable({}, Sink):init("sink")
  self.total, self.delivered, self.target = 0, 0, false
  return self
end

function Sink:handle(message)
  self.total = (self.total + message.value + message.hops) % 1000003
  self.delivered = self.delivered + 1
  self.target:send(message)
end

local sink = Sink.new()
local short = Worker.new(3, sink)
local long = Worker.new(5, short)
local router = Router.new(short, long)
local source = Source.new(router)
sink.target = source
local tasks = { sink, short, long, router, source }

local MESSAGES = 8
for _ = 1, MESSAGES do
  source:send({ value = 0, hops = 0, next = false })
end

while sink.delivered < size do
  for _, task in ipairs(tasks) do
    if task:is_ready() then
      task:run()
    end
  end
end

local waiting = 0
for _, task in ipairs(tasks) do
  waiting = waiting + task.inbox.length
  print(string.format("%-6s %d turns", task.name, task.turns))
end
assert(waiting == MESSAGES)
print(string.format("total  %d", sink.total))
