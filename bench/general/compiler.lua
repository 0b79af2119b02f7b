-- An optimising compiler for Pebble, a small typed language, with a machine to run its output.
-- Stresses a little of everything: a dozen passes over trees and graphs give a flat profile.
local size = tonumber(arg and arg[1]) or 275

local function set_of(words)
  local set = {}
  for word in words:gmatch("%S+") do
    set[word] = true
  end
  return set
end

local function map(list, transform, context)
  local result = {}
  for i, value in ipairs(list) do
    result[i] = transform(value, context)
  end
  return result
end

local function class()
  local new_class = {}
  new_class.__index = new_class
  return new_class
end

local function fail(line, message, ...)
  error({ line = line, message = message:format(...) })
end

----------------------------------------------------------------------------------------------------
-- Operators

local OPERATORS = {
  ["or"] = { precedence = 1, takes = "bool", gives = "bool" },
  ["and"] = { precedence = 2, takes = "bool", gives = "bool" },
  ["=="] = { precedence = 3, gives = "bool", opcode = "eq", commutes = true },
  ["!="] = { precedence = 3, gives = "bool", opcode = "ne", commutes = true },
  ["<"] = { precedence = 3, takes = "int", gives = "bool", opcode = "lt" },
  ["<="] = { precedence = 3, takes = "int", gives = "bool", opcode = "le" },
  [">"] = { precedence = 3, takes = "int", gives = "bool", opcode = "gt" },
  [">="] = { precedence = 3, takes = "int", gives = "bool", opcode = "ge" },
  ["+"] = { precedence = 4, takes = "int", gives = "int", opcode = "add", commutes = true },
  ["-"] = { precedence = 4, takes = "int", gives = "int", opcode = "sub" },
  ["*"] = { precedence = 5, takes = "int", gives = "int", opcode = "mul", commutes = true },
  ["%"] = { precedence = 5, takes = "int", gives = "int", opcode = "mod" },
}
local UNARY_PRECEDENCE = 6

-- The folder, the reference interpreter and the machine all compute with these.
local ARITHMETIC = {
  eq = function(a, b) return a == b end,
  ne = function(a, b) return a ~= b end,
  lt = function(a, b) return a < b end,
  le = function(a, b) return a <= b end,
  gt = function(a, b) return a > b end,
  ge = function(a, b) return a >= b end,
  add = function(a, b) return a + b end,
  sub = function(a, b) return a - b end,
  mul = function(a, b) return a * b end,
  mod = function(a, b) return a % b end,
}

local function new_array(length)
  local array = {}
  for i = 1, length do
    array[i] = 0
  end
  return array
end

local function position_in(array, index)
  assert(index >= 0 and index < #array, "index out of range")
  return index + 1
end

----------------------------------------------------------------------------------------------------
-- Lexer

local KEYWORDS = set_of("fn let if else while for in break return print true false and or not new")
local LONG_SYMBOLS = set_of("== != <= >= -> ..")
local SHORT_SYMBOLS = set_of("+ - * % < > = ( ) [ ] { } , ; : #")

local function tokenize(source)
  local tokens, position, line = {}, 1, 1

  local function add(kind, text)
    tokens[#tokens + 1] = { kind = kind, text = text, line = line }
    position = position + #text
  end

  while position <= #source do
    local character = source:sub(position, position)
    if character == " " then
      position = source:match("^ +()", position)
    elseif character == "\n" then
      line, position = line + 1, position + 1
    elseif character:find("[%a_]") then
      local word = source:match("^[%w_]+", position)
      add(KEYWORDS[word] and word or "name", word)
    elseif character:find("%d") then
      add("number", source:match("^%d+", position))
    else
      local pair = source:sub(position, position + 1)
      if pair == "//" then
        position = source:find("\n", position, true) or #source + 1
      elseif LONG_SYMBOLS[pair] then
        add(pair, pair)
      elseif SHORT_SYMBOLS[character] then
        add(character, character)
      else
        fail(line, "unexpected character '%s'", character)
      end
    end
  end
  add("eof", "end of input")
  return tokens
end

----------------------------------------------------------------------------------------------------
-- Parser

local Parser = class()

function Parser.new(tokens)
  return setmetatable({ tokens = tokens, index = 1, token = tokens[1] }, Parser)
end

function Parser:advance()
  local token = self.token
  self.index = self.index + 1
  self.token = self.tokens[self.index]
  return token
end

function Parser:accept(kind)
  return self.token.kind == kind and self:advance()
end

function Parser:expect(kind)
  return self:accept(kind)
    or fail(self.token.line, "expected '%s' but found '%s'", kind, self.token.text)
end

function Parser:parenthesised_list(parse_item)
  local items = {}
  self:expect("(")
  if not self:accept(")") then
    repeat
      items[#items + 1] = parse_item(self)
    until not self:accept(",")
    self:expect(")")
  end
  return items
end

function Parser:primary()
  local token = self:advance()
  local kind, line = token.kind, token.line
  if kind == "number" then
    return { tag = "Literal", value = tonumber(token.text), line = line }
  elseif kind == "true" or kind == "false" then
    return { tag = "Literal", value = kind == "true", line = line }
  elseif kind == "name" and self.token.kind == "(" then
    local arguments = self:parenthesised_list(Parser.expression)
    return { tag = "Call", name = token.text, arguments = arguments, line = line }
  elseif kind == "name" then
    return { tag = "Variable", name = token.text, line = line }
  elseif kind == "(" then
    local inner = self:expression()
    self:expect(")")
    return inner
  end
  fail(line, "expected an expression but found '%s'", token.text)
end

local UNARY_OPERATORS = {
  ["-"] = { takes = "int", gives = "int", opcode = "neg", text = "-" },
  ["#"] = { takes = "array", gives = "int", opcode = "length", text = "#" },
  ["not"] = { takes = "bool", gives = "bool", opcode = "not", text = "not " },
  ["new"] = { takes = "int", gives = "array", opcode = "new", text = "new " },
}

function Parser:unary()
  if UNARY_OPERATORS[self.token.kind] then
    local token = self:advance()
    return { tag = "Unary", operator = token.kind, operand = self:unary(), line = token.line }
  end
  local node = self:primary()
  while self:accept("[") do
    node = { tag = "Index", array = node, index = self:expression(), line = node.line }
    self:expect("]")
  end
  return node
end

function Parser:expression(weakest)
  local left = self:unary()
  while true do
    local operator = OPERATORS[self.token.kind]
    if not operator or operator.precedence < (weakest or 1) then
      return left
    end
    local token = self:advance()
    local right = self:expression(operator.precedence + 1)
    left = { tag = "Binary", operator = token.kind, left = left, right = right, line = token.line }
  end
end

function Parser:terminated(statement)
  self:expect(";")
  return statement
end

function Parser:if_statement(line)
  local node = { tag = "If", line = line }
  node.condition = self:expression()
  node.body = self:block()
  if self:accept("else") then
    node.otherwise = self:accept("if") and { self:if_statement(self.token.line) } or self:block()
  end
  return node
end

function Parser:for_statement(line)
  local node = { tag = "For", name = self:expect("name").text, line = line }
  self:expect("in")
  node.first = self:expression()
  self:expect("..")
  node.limit = self:expression()
  node.body = self:block()
  return node
end

function Parser:assignment(line)
  local target = self:expression()
  self:expect("=")
  local value = self:expression()
  if target.tag == "Variable" then
    return { tag = "Assign", target = target, value = value, line = line }
  elseif target.tag == "Index" then
    return { tag = "Store", target = target, value = value, line = line }
  end
  fail(line, "cannot assign to this expression")
end

function Parser:statement()
  local line = self.token.line
  if self:accept("let") then
    local name = self:expect("name").text
    self:expect("=")
    return self:terminated({ tag = "Let", name = name, value = self:expression(), line = line })
  elseif self:accept("if") then
    return self:if_statement(line)
  elseif self:accept("while") then
    local condition = self:expression()
    return { tag = "While", condition = condition, body = self:block(), line = line }
  elseif self:accept("for") then
    return self:for_statement(line)
  elseif self:accept("break") then
    return self:terminated({ tag = "Break", line = line })
  elseif self:accept("return") then
    return self:terminated({ tag = "Return", value = self:expression(), line = line })
  elseif self:accept("print") then
    return self:terminated({ tag = "Print", value = self:expression(), line = line })
  end
  return self:terminated(self:assignment(line))
end

function Parser:block()
  local statements = {}
  self:expect("{")
  while not self:accept("}") do
    statements[#statements + 1] = self:statement()
  end
  return statements
end

local TYPES = set_of("int bool array")

function Parser:type_name()
  local token = self:expect("name")
  return TYPES[token.text] and token.text or fail(token.line, "unknown type '%s'", token.text)
end

function Parser:parameter()
  local name = self:expect("name").text
  self:expect(":")
  return { name = name, type = self:type_name() }
end

function Parser:definition()
  local definition = { line = self:expect("fn").line }
  definition.name = self:expect("name").text
  definition.parameters = self:parenthesised_list(Parser.parameter)
  self:expect("->")
  definition.result = self:type_name()
  definition.body = self:block()
  return definition
end

local function parse(source)
  local parser, program = Parser.new(tokenize(source)), {}
  while parser.token.kind ~= "eof" do
    program[#program + 1] = parser:definition()
  end
  return program
end

----------------------------------------------------------------------------------------------------
-- Formatter

local format_expression

local EXPRESSION_FORMATS = {
  Literal = function(node)
    return tostring(node.value)
  end,
  Variable = function(node)
    return node.name
  end,
  Call = function(node)
    return node.name .. "(" .. table.concat(map(node.arguments, format_expression), ", ") .. ")"
  end,
  Index = function(node)
    local array = format_expression(node.array, UNARY_PRECEDENCE + 1)
    return array .. "[" .. format_expression(node.index) .. "]"
  end,
  Unary = function(node)
    local operand = format_expression(node.operand, UNARY_PRECEDENCE)
    return UNARY_OPERATORS[node.operator].text .. operand, UNARY_PRECEDENCE
  end,
  Binary = function(node)
    local precedence = OPERATORS[node.operator].precedence
    local left = format_expression(node.left, precedence)
    local right = format_expression(node.right, precedence + 1)
    return left .. " " .. node.operator .. " " .. right, precedence
  end,
}

function format_expression(node, weakest)
  local text, precedence = EXPRESSION_FORMATS[node.tag](node)
  if weakest and precedence and precedence < weakest then
    return "(" .. text .. ")"
  end
  return text
end

local Formatter = class()

function Formatter:line(template, ...)
  self.lines[#self.lines + 1] = string.rep("  ", self.depth) .. template:format(...)
end

function Formatter:block(statements)
  self.depth = self.depth + 1
  for _, statement in ipairs(statements) do
    self[statement.tag](self, statement)
  end
  self.depth = self.depth - 1
end

function Formatter:Let(node)
  self:line("let %s = %s;", node.name, format_expression(node.value))
end

function Formatter:Assign(node)
  self:line("%s = %s;", format_expression(node.target), format_expression(node.value))
end

Formatter.Store = Formatter.Assign

function Formatter:If(node)
  self:line("if %s {", format_expression(node.condition))
  self:block(node.body)
  if node.otherwise then
    self:line("} else {")
    self:block(node.otherwise)
  end
  self:line("}")
end

function Formatter:While(node)
  self:line("while %s {", format_expression(node.condition))
  self:block(node.body)
  self:line("}")
end

function Formatter:For(node)
  local first, limit = format_expression(node.first), format_expression(node.limit)
  self:line("for %s in %s..%s {", node.name, first, limit)
  self:block(node.body)
  self:line("}")
end

function Formatter:Break()
  self:line("break;")
end

function Formatter:Return(node)
  self:line("return %s;", format_expression(node.value))
end

function Formatter:Print(node)
  self:line("print %s;", format_expression(node.value))
end

local function format_program(program)
  local formatter = setmetatable({ lines = {}, depth = 0 }, Formatter)
  for _, definition in ipairs(program) do
    local parameters = map(definition.parameters, function(parameter)
      return parameter.name .. ": " .. parameter.type
    end)
    formatter:line("fn %s(%s) -> %s {", definition.name, table.concat(parameters, ", "),
      definition.result)
    formatter:block(definition.body)
    formatter:line("}")
  end
  return table.concat(formatter.lines, "\n"), #formatter.lines
end

----------------------------------------------------------------------------------------------------
-- Name resolution and type checking

local Checker = class()

function Checker:declare(name, type_name, line)
  if self.scope.symbols[name] then
    fail(line, "'%s' is already declared", name)
  end
  local symbol = { name = name, type = type_name }
  self.scope.symbols[name] = symbol
  return symbol
end

function Checker:enter_scope()
  self.scope = { symbols = {}, outer = self.scope }
end

function Checker:leave_scope()
  self.scope = self.scope.outer
end

function Checker:visit(node)
  return self[node.tag](self, node)
end

function Checker:require_type(node, wanted)
  local found = self:visit(node)
  if found ~= wanted then
    fail(node.line, "expected %s but found %s", wanted, found)
  end
end

-- Answers whether every path through the statements ends in a return.
function Checker:block(statements)
  local returns = false
  self:enter_scope()
  for _, statement in ipairs(statements) do
    returns = self:visit(statement) or returns
  end
  self:leave_scope()
  return returns
end

function Checker:loop_body(statements)
  self.loop_depth = self.loop_depth + 1
  self:block(statements)
  self.loop_depth = self.loop_depth - 1
end

function Checker:Literal(node)
  return type(node.value) == "boolean" and "bool" or "int"
end

function Checker:Variable(node)
  local scope = self.scope
  while scope and not scope.symbols[node.name] do
    scope = scope.outer
  end
  if not scope then
    fail(node.line, "unknown variable '%s'", node.name)
  end
  node.symbol = scope.symbols[node.name]
  return node.symbol.type
end

function Checker:Call(node)
  local callee = self.definitions[node.name] or fail(node.line, "unknown function '%s'", node.name)
  if #node.arguments ~= #callee.parameters then
    fail(node.line, "'%s' takes %d arguments", node.name, #callee.parameters)
  end
  for i, argument in ipairs(node.arguments) do
    self:require_type(argument, callee.parameters[i].type)
  end
  node.callee = callee
  return callee.result
end

function Checker:Index(node)
  self:require_type(node.array, "array")
  self:require_type(node.index, "int")
  return "int"
end

function Checker:Unary(node)
  local operator = UNARY_OPERATORS[node.operator]
  self:require_type(node.operand, operator.takes)
  return operator.gives
end

function Checker:Binary(node)
  local operator = OPERATORS[node.operator]
  if operator.takes then
    self:require_type(node.left, operator.takes)
  end
  self:require_type(node.right, operator.takes or self:visit(node.left))
  return operator.gives
end

function Checker:Let(node)
  node.symbol = self:declare(node.name, self:visit(node.value), node.line)
end

function Checker:Assign(node)
  self:require_type(node.value, self:visit(node.target))
  node.target.symbol.reassigned = true
end

function Checker:Store(node)
  self:require_type(node.value, self:visit(node.target))
end

function Checker:If(node)
  self:require_type(node.condition, "bool")
  local body_returns = self:block(node.body)
  return node.otherwise and self:block(node.otherwise) and body_returns
end

function Checker:While(node)
  self:require_type(node.condition, "bool")
  self:loop_body(node.body)
end

function Checker:For(node)
  self:require_type(node.first, "int")
  self:require_type(node.limit, "int")
  self:enter_scope()
  node.symbol = self:declare(node.name, "int", node.line)
  self:loop_body(node.body)
  self:leave_scope()
end

function Checker:Break(node)
  if self.loop_depth == 0 then
    fail(node.line, "break outside a loop")
  end
end

function Checker:Return(node)
  self:require_type(node.value, self.result)
  return true
end

function Checker:Print(node)
  self:visit(node.value)
end

local function check(program)
  local checker = setmetatable({ definitions = {}, loop_depth = 0 }, Checker)
  for _, definition in ipairs(program) do
    if checker.definitions[definition.name] then
      fail(definition.line, "'%s' is defined twice", definition.name)
    end
    checker.definitions[definition.name] = definition
  end
  for _, definition in ipairs(program) do
    checker.result = definition.result
    checker:enter_scope()
    for _, parameter in ipairs(definition.parameters) do
      parameter.symbol = checker:declare(parameter.name, parameter.type, definition.line)
    end
    if not checker:block(definition.body) then
      fail(definition.line, "'%s' may end without a return", definition.name)
    end
    checker:leave_scope()
  end
  return checker.definitions.main or fail(1, "there is no main function")
end

----------------------------------------------------------------------------------------------------
-- Reference interpreter: what the compiled code must agree with

local Interpreter = class()

function Interpreter:visit(node, values)
  return self[node.tag](self, node, values)
end

-- A statement answers "break" or "return" to unwind, and nothing to carry on.
function Interpreter:block(statements, values)
  for _, statement in ipairs(statements) do
    local signal = self:visit(statement, values)
    if signal then
      return signal
    end
  end
  return nil
end

function Interpreter:Literal(node)
  return node.value
end

function Interpreter:Variable(node, values)
  return values[node.symbol]
end

function Interpreter:Call(node, values)
  local callee_values = {}
  for i, argument in ipairs(node.arguments) do
    callee_values[node.callee.parameters[i].symbol] = self:visit(argument, values)
  end
  self:block(node.callee.body, callee_values)
  return callee_values.result
end

function Interpreter:Index(node, values)
  local array = self:visit(node.array, values)
  return array[position_in(array, self:visit(node.index, values))]
end

function Interpreter:Unary(node, values)
  local operand = self:visit(node.operand, values)
  if node.operator == "-" then
    return 0 - operand
  elseif node.operator == "#" then
    return #operand
  elseif node.operator == "not" then
    return not operand
  end
  return new_array(operand)
end

function Interpreter:Binary(node, values)
  local left = self:visit(node.left, values)
  if node.operator == "and" then
    return left and self:visit(node.right, values)
  elseif node.operator == "or" then
    return left or self:visit(node.right, values)
  end
  return ARITHMETIC[OPERATORS[node.operator].opcode](left, self:visit(node.right, values))
end

function Interpreter:Let(node, values)
  values[node.symbol] = self:visit(node.value, values)
end

function Interpreter:Assign(node, values)
  values[node.target.symbol] = self:visit(node.value, values)
end

function Interpreter:Store(node, values)
  local array = self:visit(node.target.array, values)
  local position = position_in(array, self:visit(node.target.index, values))
  array[position] = self:visit(node.value, values)
end

function Interpreter:If(node, values)
  if self:visit(node.condition, values) then
    return self:block(node.body, values)
  end
  return node.otherwise and self:block(node.otherwise, values)
end

function Interpreter:While(node, values)
  local signal
  while not signal and self:visit(node.condition, values) do
    signal = self:block(node.body, values)
  end
  return signal == "return" and signal
end

function Interpreter:For(node, values)
  values[node.symbol] = self:visit(node.first, values)
  local limit, signal = self:visit(node.limit, values), nil
  while not signal and values[node.symbol] < limit do
    signal = self:block(node.body, values)
    values[node.symbol] = values[node.symbol] + 1
  end
  return signal == "return" and signal
end

function Interpreter:Break()
  return "break"
end

function Interpreter:Return(node, values)
  values.result = self:visit(node.value, values)
  return "return"
end

function Interpreter:Print(node, values)
  table.insert(self.output, tostring(self:visit(node.value, values)))
end

local function interpret(main)
  local interpreter = setmetatable({ output = {} }, Interpreter)
  interpreter:block(main.body, {})
  return table.concat(interpreter.output, " ")
end

----------------------------------------------------------------------------------------------------
-- Constant folding

local function literal(value)
  return { tag = "Literal", value = value }
end

local function is_literal(node, value)
  return node.tag == "Literal" and (value == nil or node.value == value)
end

local RIGHT_IDENTITIES = { ["+"] = 0, ["-"] = 0, ["*"] = 1, ["and"] = true, ["or"] = false }

local function fold_binary(node)
  local left, right, operator = node.left, node.right, OPERATORS[node.operator]
  if is_literal(left) and not operator.opcode then
    return left.value == (node.operator == "and") and right or left
  elseif is_literal(left) and is_literal(right) then
    if node.operator == "%" and right.value == 0 then
      fail(node.line, "remainder by zero")
    end
    return literal(ARITHMETIC[operator.opcode](left.value, right.value))
  elseif is_literal(left) and operator.commutes then
    node.left, node.right = right, left
  end
  local identity = RIGHT_IDENTITIES[node.operator]
  if identity ~= nil and is_literal(node.right, identity) then
    return node.left
  end
  return node
end

local function fold(node)
  if node.tag == "Variable" then
    return node.symbol.constant or node
  elseif node.tag == "Call" then
    node.arguments = map(node.arguments, fold)
  elseif node.tag == "Index" then
    node.array, node.index = fold(node.array), fold(node.index)
  elseif node.tag == "Binary" then
    node.left, node.right = fold(node.left), fold(node.right)
    return fold_binary(node)
  elseif node.tag == "Unary" then
    node.operand = fold(node.operand)
    if is_literal(node.operand) and node.operator == "-" then
      return literal(0 - node.operand.value)
    elseif is_literal(node.operand) and node.operator == "not" then
      return literal(not node.operand.value)
    end
  end
  return node
end

local EXPRESSION_FIELDS = { "target", "value", "condition", "first", "limit" }

local function fold_block(statements, kept)
  for _, node in ipairs(statements) do
    for _, field in ipairs(EXPRESSION_FIELDS) do
      if node[field] then
        node[field] = fold(node[field])
      end
    end
    if node.tag == "Let" and is_literal(node.value) and not node.symbol.reassigned then
      node.symbol.constant = node.value
    elseif node.tag == "If" and is_literal(node.condition) then
      fold_block(node.condition.value and node.body or node.otherwise or {}, kept)
    else
      node.body = node.body and fold_block(node.body, {})
      node.otherwise = node.otherwise and fold_block(node.otherwise, {})
      kept[#kept + 1] = node
    end
  end
  return kept
end

----------------------------------------------------------------------------------------------------
-- Lowering to basic blocks. An instruction lists the temporaries it reads, and may name a target.

local Lowering = class()

function Lowering:temporary()
  self.temporaries = self.temporaries + 1
  return self.temporaries
end

local function new_block()
  return { instructions = {}, successors = {} }
end

function Lowering:start(block)
  self.blocks[#self.blocks + 1] = block
  self.current = block
end

function Lowering:emit(instruction)
  table.insert(self.current.instructions, instruction)
end

function Lowering:compute(instruction)
  instruction.target = self:temporary()
  self:emit(instruction)
  return instruction.target
end

function Lowering:move(target, source)
  self:emit({ op = "move", target = target, source })
end

function Lowering:jump(to, following)
  self.current.successors = { to }
  self:start(following)
end

function Lowering:visit(node)
  return self[node.tag](self, node)
end

function Lowering:block(statements)
  for _, statement in ipairs(statements) do
    self:visit(statement)
  end
end

function Lowering:branch_on(temporary, if_true, if_false)
  self:emit({ op = "branch", temporary })
  self.current.successors = { if_true, if_false }
end

-- Conditions become jumps directly, so that `and`, `or` and `not` make no values.
function Lowering:condition(node, if_true, if_false)
  if node.operator == "not" then
    self:condition(node.operand, if_false, if_true)
  elseif node.operator == "and" or node.operator == "or" then
    local undecided = new_block()
    if node.operator == "and" then
      self:condition(node.left, undecided, if_false)
    else
      self:condition(node.left, if_true, undecided)
    end
    self:start(undecided)
    self:condition(node.right, if_true, if_false)
  elseif is_literal(node) then
    self.current.successors = { node.value and if_true or if_false }
  else
    self:branch_on(self:visit(node), if_true, if_false)
  end
end

function Lowering:Literal(node)
  return self:compute({ op = "const", value = node.value })
end

function Lowering:Variable(node)
  return node.symbol.temporary
end

function Lowering:Call(node)
  local instruction = { op = "call", value = node.name }
  for i, argument in ipairs(node.arguments) do
    instruction[i] = self:visit(argument)
  end
  return self:compute(instruction)
end

function Lowering:Index(node)
  local array = self:visit(node.array)
  return self:compute({ op = "load", array, self:visit(node.index) })
end

function Lowering:Unary(node)
  return self:compute({ op = UNARY_OPERATORS[node.operator].opcode, self:visit(node.operand) })
end

function Lowering:Binary(node)
  local opcode = OPERATORS[node.operator].opcode
  if opcode then
    local left = self:visit(node.left)
    return self:compute({ op = opcode, left, self:visit(node.right) })
  end
  local result, if_true, if_false, after = self:temporary(), new_block(), new_block(), new_block()
  self:condition(node, if_true, if_false)
  self:start(if_true)
  self:emit({ op = "const", target = result, value = true })
  self:jump(after, if_false)
  self:emit({ op = "const", target = result, value = false })
  self:jump(after, after)
  return result
end

function Lowering:Let(node)
  node.symbol.temporary = self:compute({ op = "move", self:visit(node.value) })
end

function Lowering:Assign(node)
  self:move(node.target.symbol.temporary, self:visit(node.value))
end

function Lowering:Store(node)
  local array = self:visit(node.target.array)
  local index = self:visit(node.target.index)
  self:emit({ op = "store", array, index, self:visit(node.value) })
end

function Lowering:If(node)
  local body, otherwise, after = new_block(), new_block(), new_block()
  self:condition(node.condition, body, otherwise)
  self:start(body)
  self:block(node.body)
  self:jump(after, otherwise)
  self:block(node.otherwise or {})
  self:jump(after, after)
end

function Lowering:loop_body(statements, body, after)
  table.insert(self.loop_exits, after)
  self:start(body)
  self:block(statements)
  table.remove(self.loop_exits)
end

function Lowering:While(node)
  local test, body, after = new_block(), new_block(), new_block()
  self:jump(test, test)
  self:condition(node.condition, body, after)
  self:loop_body(node.body, body, after)
  self:jump(test, after)
end

function Lowering:For(node)
  local test, body, after = new_block(), new_block(), new_block()
  local counter = self:compute({ op = "move", self:visit(node.first) })
  local limit = self:compute({ op = "move", self:visit(node.limit) })
  node.symbol.temporary = counter
  self:jump(test, test)
  self:branch_on(self:compute({ op = "lt", counter, limit }), body, after)
  self:loop_body(node.body, body, after)
  self:emit({ op = "add", target = counter, counter, self:visit(literal(1)) })
  self:jump(test, after)
end

function Lowering:Break()
  self:jump(self.loop_exits[#self.loop_exits], new_block())
end

function Lowering:Return(node)
  self:emit({ op = "return", self:visit(node.value) })
  self:start(new_block())
end

function Lowering:Print(node)
  self:emit({ op = "print", self:visit(node.value) })
end

local function lower(definition)
  local lowering = setmetatable({ blocks = {}, temporaries = 0, loop_exits = {} }, Lowering)
  lowering:start(new_block())
  for i, parameter in ipairs(definition.parameters) do
    parameter.symbol.temporary = lowering:compute({ op = "argument", value = i })
  end
  lowering:block(fold_block(definition.body, {}))
  return lowering.blocks
end

----------------------------------------------------------------------------------------------------
-- Optimisation

local function skip_empty_blocks(block)
  local seen = {}
  while #block.instructions == 0 and block.successors[1] and not seen[block] do
    seen[block] = true
    block = block.successors[1]
  end
  return block
end

local function simplify_graph(blocks)
  local reachable = {}
  local function visit(block)
    if not reachable[block] then
      reachable[block] = true
      for i, successor in ipairs(block.successors) do
        block.successors[i] = skip_empty_blocks(successor)
        visit(block.successors[i])
      end
    end
  end
  visit(blocks[1])

  local kept = {}
  for _, block in ipairs(blocks) do
    if reachable[block] then
      kept[#kept + 1] = block
    end
  end
  return kept
end

local REPEATABLE = set_of("const add sub mul mod eq ne lt le gt ge neg not length")
local HAS_EFFECT = set_of("call store print return branch load")

-- Value numbering: within a block, reuse whichever temporary already holds a value.
local function number_values(block)
  local number_of, holder_of, known, count = {}, {}, {}, 0

  local function fresh_number()
    count = count + 1
    return count
  end

  local function holder(number)
    local temporary = holder_of[number]
    return temporary and number_of[temporary] == number and temporary
  end

  local function assign(temporary, number)
    number_of[temporary] = number
    holder_of[number] = holder(number) or temporary
  end

  for position, instruction in ipairs(block.instructions) do
    local key = instruction.op .. " " .. tostring(instruction.value)
    for i, source in ipairs(instruction) do
      if not number_of[source] then
        assign(source, fresh_number())
      end
      instruction[i] = holder(number_of[source]) or source
      key = key .. " " .. number_of[source]
    end

    local target = instruction.target
    if instruction.op == "move" then
      assign(target, number_of[instruction[1]])
    elseif REPEATABLE[instruction.op] then
      known[key] = known[key] or fresh_number()
      local earlier = holder(known[key])
      if earlier then
        block.instructions[position] = { op = "move", target = target, earlier }
      end
      assign(target, known[key])
    elseif target then
      assign(target, fresh_number())
    end
  end
end

local function add_all(set, additions, except)
  local grew = false
  for member in pairs(additions) do
    if not set[member] and not (except and except[member]) then
      set[member], grew = true, true
    end
  end
  return grew
end

local function find_liveness(blocks)
  for _, block in ipairs(blocks) do
    block.live_in, block.live_out, block.written = {}, {}, {}
    for _, instruction in ipairs(block.instructions) do
      for _, source in ipairs(instruction) do
        if not block.written[source] then
          block.live_in[source] = true
        end
      end
      if instruction.target then
        block.written[instruction.target] = true
      end
    end
  end

  repeat
    local changed = false
    for i = #blocks, 1, -1 do
      local block = blocks[i]
      for _, successor in ipairs(block.successors) do
        add_all(block.live_out, successor.live_in)
      end
      changed = add_all(block.live_in, block.live_out, block.written) or changed
    end
  until not changed
end

local function remove_dead_code(block)
  local live, removed = {}, 0
  add_all(live, block.live_out)
  for position = #block.instructions, 1, -1 do
    local instruction = block.instructions[position]
    if HAS_EFFECT[instruction.op] or live[instruction.target] then
      if instruction.target then
        live[instruction.target] = nil
      end
      for _, source in ipairs(instruction) do
        live[source] = true
      end
    else
      table.remove(block.instructions, position)
      removed = removed + 1
    end
  end
  return removed
end

local function optimise(blocks, totals)
  blocks = simplify_graph(blocks)
  for _, block in ipairs(blocks) do
    number_values(block)
  end
  find_liveness(blocks)
  for _, block in ipairs(blocks) do
    totals.removed = totals.removed + remove_dead_code(block)
  end
  return simplify_graph(blocks)
end

----------------------------------------------------------------------------------------------------
-- Register allocation, by linear scan

local function live_intervals(blocks)
  local intervals, by_temporary, position = {}, {}, 0

  local function touch(temporary)
    local interval = by_temporary[temporary]
    if not interval then
      interval = { temporary = temporary, first = position }
      by_temporary[temporary], intervals[#intervals + 1] = interval, interval
    end
    interval.last = position
  end

  find_liveness(blocks)
  for _, block in ipairs(blocks) do
    for temporary in pairs(block.live_in) do
      touch(temporary)
    end
    for _, instruction in ipairs(block.instructions) do
      for _, source in ipairs(instruction) do
        touch(source)
      end
      position = position + 1
      if instruction.target then
        touch(instruction.target)
      end
    end
    for temporary in pairs(block.live_out) do
      touch(temporary)
    end
    position = position + 1
  end

  table.sort(intervals, function(a, b)
    if a.first ~= b.first then
      return a.first < b.first
    end
    return a.temporary < b.temporary
  end)
  return intervals
end

local function allocate_registers(blocks)
  local register_of, busy_until = {}, {}
  for _, interval in ipairs(live_intervals(blocks)) do
    local register = 1
    while busy_until[register] and busy_until[register] >= interval.first do
      register = register + 1
    end
    register_of[interval.temporary], busy_until[register] = register, interval.last
  end
  return register_of, #busy_until
end

----------------------------------------------------------------------------------------------------
-- Assembly

local function assemble(blocks, register_of)
  local code, jumps, address_of = {}, {}, {}

  local function add_jump(op, block, register)
    code[#code + 1] = { op = op, register }
    jumps[#jumps + 1] = { instruction = code[#code], block = block }
  end

  for index, block in ipairs(blocks) do
    address_of[block] = #code + 1
    for _, instruction in ipairs(block.instructions) do
      local op, target = instruction.op, register_of[instruction.target]
      if op == "branch" then
        add_jump("unless", block.successors[2], register_of[instruction[1]])
      elseif op ~= "move" or target ~= register_of[instruction[1]] then
        local encoded = { op = op, target = target, value = instruction.value }
        for i, source in ipairs(instruction) do
          encoded[i] = register_of[source]
        end
        code[#code + 1] = encoded
      end
    end
    if block.successors[1] and block.successors[1] ~= blocks[index + 1] then
      add_jump("jump", block.successors[1])
    end
  end

  for _, jump in ipairs(jumps) do
    jump.instruction.value = address_of[jump.block]
  end
  return code
end

local function disassemble(code)
  local lines = {}
  for address, instruction in ipairs(code) do
    local operands = {}
    if instruction.target then
      operands[1] = "r" .. instruction.target
    end
    if instruction.value ~= nil then
      operands[#operands + 1] = tostring(instruction.value)
    end
    for _, register in ipairs(instruction) do
      operands[#operands + 1] = "r" .. register
    end
    lines[address] = ("%4d  %-8s %s"):format(address, instruction.op, table.concat(operands, ", "))
  end
  return table.concat(lines, "\n")
end

local function compile(program, totals)
  local functions = {}
  for _, definition in ipairs(program) do
    local blocks = optimise(lower(definition), totals)
    local register_of, registers = allocate_registers(blocks)
    local code = assemble(blocks, register_of)
    functions[definition.name] = code
    totals.instructions = totals.instructions + #code
    totals.listing = totals.listing + #disassemble(code)
    totals.registers = math.max(totals.registers, registers)
  end
  return functions
end

----------------------------------------------------------------------------------------------------
-- The machine

local function execute(functions, name, arguments, output)
  local code, registers, address = functions[name], {}, 1
  while true do
    local instruction = code[address]
    local op, a, b = instruction.op, registers[instruction[1]], registers[instruction[2]]
    local result
    address = address + 1

    if ARITHMETIC[op] then
      result = ARITHMETIC[op](a, b)
    elseif op == "const" then
      result = instruction.value
    elseif op == "move" then
      result = a
    elseif op == "jump" or op == "unless" then
      address = a and address or instruction.value
    elseif op == "load" then
      result = a[position_in(a, b)]
    elseif op == "store" then
      a[position_in(a, b)] = registers[instruction[3]]
    elseif op == "argument" then
      result = arguments[instruction.value]
    elseif op == "call" then
      local values = {}
      for i, register in ipairs(instruction) do
        values[i] = registers[register]
      end
      result = execute(functions, instruction.value, values, output)
    elseif op == "return" then
      return a
    elseif op == "neg" then
      result = 0 - a
    elseif op == "not" then
      result = not a
    elseif op == "length" then
      result = #a
    elseif op == "new" then
      result = new_array(a)
    else
      assert(op == "print", op)
      output[#output + 1] = tostring(a)
    end

    if instruction.target then
      registers[instruction.target] = result
    end
  end
end

----------------------------------------------------------------------------------------------------
-- Programs to compile: a few with known answers, a few that are wrong, and many made at random

local SAMPLES = {
  {
    output = "6",
    source = [[
      fn main() -> int {
        let a = 48; let b = 18; // Euclid's algorithm
        while b != 0 { let rest = a % b; a = b; b = rest; }
        print a; return 0;
      }]],
  },
  {
    output = "2 3 5 7 11 13 17 19",
    source = [[
      fn main() -> int {
        let crossed = new 20;
        for n in 2..#crossed {
          if crossed[n] == 0 {
            print n;
            let multiple = n * n;
            while multiple < #crossed { crossed[multiple] = 1; multiple = multiple + n; }
          }
        }
        return 0;
      }]],
  },
  {
    output = "2 true",
    source = [[
      fn safe(queens: array, row: int, column: int) -> bool {
        for other in 0..row {
          let gap = queens[other] - column;
          if gap == 0 or gap == row - other or -gap == row - other { return false; }
        }
        return true;
      }
      fn place(queens: array, row: int) -> int {
        if row == #queens { return 1; }
        let ways = 0;
        for column in 0..#queens {
          if safe(queens, row, column) {
            queens[row] = column;
            ways = ways + place(queens, row + 1);
          }
        }
        return ways;
      }
      fn main() -> int { let ways = place(new 4, 0); print ways; print ways > 0; return 0; }]],
  },
}

local MISTAKES = {
  { "fn main() -> int { return true; }", "1: expected int but found bool" },
  { "fn main() -> int {\n return 1 }", "2: expected ';' but found '}'" },
  { "fn main() -> int { return count; }", "1: unknown variable 'count'" },
  { "fn main() -> int { if true { return 1; } }", "1: 'main' may end without a return" },
  { "fn main() -> int {\n\n break; }", "3: break outside a loop" },
  { "fn main() -> int { return main(1); }", "1: 'main' takes 0 arguments" },
  { "fn main() -> int { return 1 ? 2; }", "1: unexpected character '?'" },
}

local seed = 20261
local function random(limit)
  seed = seed * 1573 % 1048573
  return seed % limit + 1
end

local function pick(list)
  return list[random(#list)]
end

local NOUNS = { "total", "count", "width", "offset", "score", "limit", "step", "weight" }
local COMPARISONS = { "==", "!=", "<", "<=", ">", ">=" }

-- Remainders keep every generated value small, and loops are bounded, so the programs all end.
local Generator = class()

function Generator:fresh_name()
  self.names = self.names + 1
  return pick(NOUNS) .. self.names
end

function Generator:number(depth)
  local choice = random(depth > 0 and 10 or 3)
  if choice == 1 then
    return tostring(random(12) - 1)
  elseif choice <= 3 then
    return pick(self.variables)
  elseif choice == 4 then
    return ("cells[(%s) %% #cells]"):format(self:number(depth - 1))
  elseif choice == 5 then
    return ("-(%s)"):format(self:number(depth - 1))
  end
  local template = choice <= 7 and "(%s) * (%s) %% 997" or choice == 8 and "%s - (%s)" or "%s + %s"
  return template:format(self:number(depth - 1), self:number(depth - 1))
end

function Generator:value()
  return ("(%s) %% 997"):format(self:number(random(3)))
end

function Generator:test(depth)
  local choice = random(depth > 0 and 6 or 3)
  if choice <= 3 then
    return ("%s %s %s"):format(self:number(1), pick(COMPARISONS), self:number(0))
  elseif choice == 4 then
    return ("not (%s)"):format(self:test(depth - 1))
  end
  local template = choice == 5 and "(%s and %s)" or "(%s or %s)"
  return template:format(self:test(depth - 1), self:test(depth - 1))
end

function Generator:statement(depth)
  local choice = random(depth > 0 and 11 or 7)
  if choice <= 2 then
    local name, value = self:fresh_name(), self:value()
    table.insert(self.variables, name)
    return ("let %s = %s;"):format(name, value)
  elseif choice <= 4 then
    return ("%s = %s;"):format(pick(self.variables), self:value())
  elseif choice <= 6 then
    return ("cells[%d] = %s;"):format(random(4) - 1, self:value())
  elseif choice == 7 then
    return ("print %s;"):format(random(2) == 1 and self:test(1) or self:value())
  elseif choice == 8 then
    return ("if %s {\n%s\n}"):format(self:test(2), self:block(depth - 1, 3))
  elseif choice == 9 then
    local template = "if %s {\n%s\n} else {\n%s\n}"
    return template:format(self:test(1), self:block(depth - 1, 2), self:block(depth - 1, 2))
  elseif choice == 10 then
    local template = "for %s in 0..%d {\n%s\n}"
    return template:format(self:fresh_name(), random(3), self:block(depth - 1, 3))
  end
  local name = self:fresh_name()
  local template = "let %s = 3; while %s > 0 {\n%s = %s - 1;\nif %s { break; }\n%s\n}"
  return template:format(name, name, name, name, self:test(0), self:block(depth - 1, 2))
end

function Generator:block(depth, length)
  local visible, statements = #self.variables, {}
  for i = 1, length do
    statements[i] = self:statement(depth)
  end
  while #self.variables > visible do
    table.remove(self.variables)
  end
  return table.concat(statements, "\n")
end

local function generate(functions, length)
  local parts, calls = {}, {}
  for i = 1, functions do
    local generator = setmetatable({ names = 0, variables = { "a", "b" } }, Generator)
    parts[i] = ("fn job%d(cells: array, a: int, b: int) -> int {\n%s\nreturn %s;\n}"):format(i,
      generator:block(math.min(length - 1, 2), length), generator:value())
    calls[i] = ("print job%d(cells, %d, %d);"):format(i, random(100), random(100))
  end
  parts[#parts + 1] = "fn main() -> int { let cells = new 4; " .. table.concat(calls, " ")
  return table.concat(parts, "\n") .. " return 0; }"
end

----------------------------------------------------------------------------------------------------
-- Driver

local totals =
  { lines = 0, instructions = 0, removed = 0, registers = 0, listing = 0, checksum = 0 }

local function build_and_run(source)
  local formatted, lines = format_program(parse(source))
  local program = parse(formatted)
  assert(format_program(program) == formatted, "formatting is not stable")
  totals.lines = totals.lines + lines

  local expected = interpret(check(program))
  local output = {}
  execute(compile(program, totals), "main", {}, output)
  assert(table.concat(output, " ") == expected, "the compiled code disagrees with the interpreter")

  for i = 1, #expected do
    totals.checksum = (totals.checksum * 31 + expected:byte(i)) % 1000003
  end
  return expected
end

local function diagnose(source)
  local ok, problem = pcall(function()
    check(parse(source))
  end)
  assert(not ok)
  return problem.line .. ": " .. problem.message
end

for round = 1, size do
  build_and_run(generate((round - 1) % 3 + 1, (round - 1) % 7 + 1))

  local sample = SAMPLES[(round - 1) % #SAMPLES + 1]
  assert(build_and_run(sample.source) == sample.output)

  local mistake = MISTAKES[(round - 1) % #MISTAKES + 1]
  assert(diagnose(mistake[1]) == mistake[2])
end

print(string.format("source   %d lines", totals.lines))
print(string.format("code     %d instructions, after removing %d", totals.instructions,
  totals.removed))
print(string.format("listing  %d bytes, at most %d registers", totals.listing, totals.registers))
print(string.format("checksum %d", totals.checksum))
