-- Solves the n-queens and a row of sums by backtracking, with constraints that narrow ranges.
-- Stresses small methods on a hierarchy three deep, and closures passed to a loop.
local size = tonumber(arg and arg[1]) or 30

local function class(parent)
  local made = setmetatable({}, parent)
  made.__index = made
  return made
end

local function each(list, visit)
  for index = 1, #list do
    visit(list[index])
  end
end

local Variable = class()

function Variable:is_fixed()
  return self.low == self.high
end

function Variable:narrow(low, high)
  if low <= self.low and high >= self.high then
    return true
  end
  local solver = self.solver
  solver:remember(self)
  self.low, self.high = math.max(low, self.low), math.min(high, self.high)
  each(self.watchers, function(constraint)
    solver:schedule(constraint)
  end)
  return self.low <= self.high
end

function Variable:avoid(value)
  if value == self.low then
    return self:narrow(value + 1, self.high)
  elseif value == self.high then
    return self:narrow(self.low, value - 1)
  end
  return true
end

local Constraint = class()

function Constraint:watch(...)
  self.is_queued = false
  for index = 1, select("#", ...) do
    table.insert(select(index, ...).watchers, self)
  end
  return self
end

function Constraint:run()
  self.is_queued = false
  return self:propagate()
end

local Binary = class(Constraint)

function Binary:between(a, b, gap)
  return setmetatable({ a = a, b = b, gap = gap }, self):watch(a, b)
end

local Differ = class(Binary)

function Differ:propagate()
  local a, b = self.a, self.b
  if a:is_fixed() and not b:avoid(a.low + self.gap) then
    return false
  end
  return not b:is_fixed() or a:avoid(b.low - self.gap)
end

local Before = class(Binary)

function Before:propagate()
  local a, b = self.a, self.b
  return a:narrow(a.low, b.high - self.gap) and b:narrow(a.low + self.gap, b.high)
end

local Sum = class(Constraint)

function Sum.new(a, b, total)
  return setmetatable({ a = a, b = b, total = total }, Sum):watch(a, b, total)
end

function Sum:propagate()
  local a, b, total = self.a, self.b, self.total
  return total:narrow(a.low + b.low, a.high + b.high)
    and a:narrow(total.low - b.high, total.high - b.low)
    and b:narrow(total.low - a.high, total.high - a.low)
end

local Solver = class()

function Solver.new()
  return setmetatable({ variables = {}, queue = {}, queued = 0, trail = {}, depth = 0 }, Solver)
end

function Solver:variable(low, high)
  local made = setmetatable({ solver = self, low = low, high = high, watchers = {} }, Variable)
  table.insert(self.variables, made)
  return made
end

function Solver:remember(variable)
  self.depth = self.depth + 1
  self.trail[self.depth] = { variable = variable, low = variable.low, high = variable.high }
end

function Solver:undo(depth)
  for index = self.depth, depth + 1, -1 do
    local change = self.trail[index]
    change.variable.low, change.variable.high = change.low, change.high
  end
  self.depth = depth
end

function Solver:schedule(constraint)
  if not constraint.is_queued then
    constraint.is_queued = true
    self.queued = self.queued + 1
    self.queue[self.queued] = constraint
  end
end

function Solver:settle(holds)
  while self.queued > 0 do
    local constraint = self.queue[self.queued]
    self.queued = self.queued - 1
    if holds then
      holds = constraint:run()
    else
      constraint.is_queued = false
    end
  end
  return holds
end

function Solver:count(index)
  local variable = self.variables[index]
  if not variable then
    return 1
  end
  local solutions, depth = 0, self.depth
  for value = variable.low, variable.high do
    if self:settle(variable:narrow(value, value)) then
      solutions = solutions + self:count(index + 1)
    end
    self:undo(depth)
  end
  return solutions
end

local function queens(n)
  local solver = Solver.new()
  for row = 1, n do
    local queen = solver:variable(1, n)
    for earlier = 1, row - 1 do
      for slope = -1, 1 do
        Differ:between(solver.variables[earlier], queen, slope * (row - earlier))
      end
    end
  end
  return solver:count(1)
end

-- Rising rows of five numbers, each the sum of the two before it.
local function sums(highest)
  local solver = Solver.new()
  local a, b = solver:variable(1, highest), solver:variable(1, highest)
  Before:between(a, b, 1)
  for _ = 3, 5 do
    local total = solver:variable(1, highest)
    Sum.new(a, b, total)
    a, b = b, total
  end
  return solver:count(1)
end

local QUEENS = { 1, 0, 0, 2, 10, 4, 40, 92 }
local placed, rows = 0, 0
for round = 1, size do
  local n = math.min(round + 3, #QUEENS)
  assert(queens(n) == QUEENS[n])
  placed, rows = placed + QUEENS[n], rows + sums(20 + round * 3)
end
print(string.format("queens %d", placed))
print(string.format("rows   %d", rows))
