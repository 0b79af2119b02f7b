-- Makes sudoku puzzles by shuffling a full grid and rubbing out cells, then solves them.
-- Stresses backtracking over small arrays of integers and booleans.
local size = tonumber(arg and arg[1]) or 520

local BLANKS = 56

local seed = 20261
local function random(limit)
  seed = seed * 1573 % 1048573
  return seed % limit + 1
end

local function shuffled(count)
  local list = {}
  for i = 1, count do
    local j = random(i)
    list[i] = list[j]
    list[j] = i
  end
  return list
end

local BAND = { 0, 0, 0, 1, 1, 1, 2, 2, 2 }

local function make_puzzle()
  local digits, grid = shuffled(9), {}
  for row = 1, 9 do
    for column = 1, 9 do
      grid[#grid + 1] = digits[(row * 3 + BAND[row] + column) % 9 + 1]
    end
  end
  local cells = shuffled(81)
  for i = 1, BLANKS do
    grid[cells[i]] = 0
  end
  return grid
end

local Solver = {}
Solver.__index = Solver

function Solver.new(puzzle)
  local self = setmetatable({ cells = {}, blanks = {}, guesses = 0 }, Solver)
  local rows, columns, boxes = {}, {}, {}
  for i = 1, 9 do
    rows[i], columns[i], boxes[i] = {}, {}, {}
  end
  for row = 1, 9 do
    for column = 1, 9 do
      local box = BAND[row] * 3 + BAND[column] + 1
      local cell = { digit = 0, row = rows[row], column = columns[column], box = boxes[box] }
      table.insert(self.cells, cell)
      local clue = puzzle[#self.cells]
      if clue == 0 then
        table.insert(self.blanks, cell)
      else
        self:mark(cell, clue, true)
      end
    end
  end
  return self
end

function Solver:mark(cell, digit, used)
  cell.digit = used and digit or 0
  cell.row[digit], cell.column[digit], cell.box[digit] = used, used, used
end

local function allows(cell, digit)
  return not (cell.row[digit] or cell.column[digit] or cell.box[digit])
end

function Solver:most_constrained()
  local best, fewest = nil, 10
  for _, cell in ipairs(self.blanks) do
    if cell.digit == 0 then
      local choices = 0
      for digit = 1, 9 do
        if allows(cell, digit) then
          choices = choices + 1
        end
      end
      if choices <= 1 then
        return cell
      elseif choices < fewest then
        best, fewest = cell, choices
      end
    end
  end
  return best
end

function Solver:solve()
  local cell = self:most_constrained()
  if not cell then
    return true
  end
  for digit = 1, 9 do
    if allows(cell, digit) then
      self.guesses = self.guesses + 1
      self:mark(cell, digit, true)
      if self:solve() then
        return true
      end
      self:mark(cell, digit, false)
    end
  end
  return false
end

local function check(puzzle, cells)
  local seen = {}
  for i, cell in ipairs(cells) do
    assert(cell.digit > 0 and (puzzle[i] == 0 or puzzle[i] == cell.digit))
    for _, group in ipairs({ cell.row, cell.column, cell.box }) do
      seen[group] = seen[group] or {}
      assert(not seen[group][cell.digit], "a digit is repeated")
      seen[group][cell.digit] = true
    end
  end
end

local guesses, checksum = 0, 0
for _ = 1, size do
  local puzzle = make_puzzle()
  local solver = Solver.new(puzzle)
  assert(solver:solve())
  check(puzzle, solver.cells)
  guesses = guesses + solver.guesses
  for _, cell in ipairs(solver.cells) do
    checksum = (checksum * 31 + cell.digit) % 1000003
  end
end

print(string.format("puzzles  %d", size))
print(string.format("guesses  %d", guesses))
print(string.format("checksum %d", checksum))
