-- Interprets a small imperative language by walking its tree, with a class for each kind of node.
-- Stresses calls with many receivers, recursion, and tables keyed by a variable's name.
local size = tonumber(arg and arg[1]) or 9000

local Node = {}
Node.__index = Node

function Node:holds(scope)
  return self:evaluate(scope) ~= 0
end

local function kind(...)
  local fields, class = { ... }, setmetatable({}, Node)
  class.__index = class
  function class.new(...)
    local node = setmetatable({}, class)
    for index, field in ipairs(fields) do
      node[field] = select(index, ...)
    end
    return node
  end
  return class
end

local Number, Name, Assign = kind("value"), kind("name"), kind("name", "value")
local Add, Multiply, Remainder = kind("left", "right"), kind("left", "right"), kind("left", "right")
local Less, Halve = kind("left", "right"), kind("value")
local If, While, Block = kind("condition", "yes", "no"), kind("condition", "body"), kind("steps")
local Call = kind("routine", "argument")

function Number:evaluate()
  return self.value
end

function Name:evaluate(scope)
  return scope[self.name]
end

function Assign:evaluate(scope)
  scope[self.name] = self.value:evaluate(scope)
end

function Add:evaluate(scope)
  return self.left:evaluate(scope) + self.right:evaluate(scope)
end

function Multiply:evaluate(scope)
  return self.left:evaluate(scope) * self.right:evaluate(scope)
end

function Remainder:evaluate(scope)
  return self.left:evaluate(scope) % self.right:evaluate(scope)
end

function Less:evaluate(scope)
  return self.left:evaluate(scope) < self.right:evaluate(scope) and 1 or 0
end

function Halve:evaluate(scope)
  return math.floor(self.value:evaluate(scope) / 2)
end

function If:evaluate(scope)
  local branch = self.condition:holds(scope) and self.yes or self.no
  branch:evaluate(scope)
end

function While:evaluate(scope)
  while self.condition:holds(scope) do
    self.body:evaluate(scope)
  end
end

function Block:evaluate(scope)
  for _, step in ipairs(self.steps) do
    step:evaluate(scope)
  end
end

function Call:evaluate(scope)
  local inner = { n = self.argument:evaluate(scope), result = 0 }
  self.routine:evaluate(inner)
  return inner.result
end

local number, name, assign = Number.new, Name.new, Assign.new
local function increase(variable, amount)
  return assign(variable, Add.new(name(variable), amount))
end

local collatz_steps = While.new(
  Less.new(number(1), name("n")),
  Block.new({
    If.new(
      Remainder.new(name("n"), number(2)),
      assign("n", Add.new(Multiply.new(name("n"), number(3)), number(1))),
      assign("n", Halve.new(name("n")))
    ),
    increase("result", number(1)),
  })
)
local program = While.new(
  Less.new(name("start"), number(size)),
  Block.new({ increase("start", number(1)), increase("total", Call.new(collatz_steps, name("start"))) })
)

local scope = { start = 0, total = 0 }
program:evaluate(scope)
assert(Call.new(collatz_steps, number(27)):evaluate(scope) == 111)
print(string.format("starts %d", scope.start))
print(string.format("steps  %d", scope.total))
