-- Solves production-planning problems by the simplex method, and proves each answer by its dual.
-- Stresses row operations on a small matrix, mixed with searches for the next pivot.
local size = tonumber(arg and arg[1]) or 6000

local EPSILON = 1e-9

local seed = 20261
local function random()
  seed = seed * 1573 % 1048573
  return seed / 1048573
end

-- Maximise profit . x, subject to usage * x <= stock and x >= 0.
local function make_problem(resources, products)
  local problem = { usage = {}, stock = {}, profit = {} }
  for i = 1, resources do
    local row = {}
    for j = 1, products do
      row[j] = 0.1 + random() * 5
    end
    problem.usage[i] = row
    problem.stock[i] = 80 + random() * 40
  end
  for j = 1, products do
    problem.profit[j] = 4 + random() * 2
  end
  return problem
end

-- One row per resource and a last for the objective; columns are products, slacks, then stock.
local function make_tableau(problem)
  local resources, products = #problem.stock, #problem.profit
  local tableau, basis = {}, {}
  for i = 1, resources + 1 do
    local usage, row = problem.usage[i], {}
    for j = 1, products do
      row[j] = usage and usage[j] or -problem.profit[j]
    end
    for j = 1, resources do
      row[products + j] = i == j and 1.0 or 0.0
    end
    row[#row + 1] = problem.stock[i] or 0.0
    tableau[i] = row
  end
  for i = 1, resources do
    basis[i] = products + i
  end
  return tableau, basis
end

local function entering_column(objective)
  local best, steepest = nil, -EPSILON
  for j = 1, #objective - 1 do
    if objective[j] < steepest then
      best, steepest = j, objective[j]
    end
  end
  return best
end

local function leaving_row(tableau, column)
  local best, smallest = nil, math.huge
  for i = 1, #tableau - 1 do
    local row = tableau[i]
    if row[column] > EPSILON and row[#row] / row[column] < smallest then
      best, smallest = i, row[#row] / row[column]
    end
  end
  return assert(best, "the problem is unbounded")
end

local function pivot(tableau, pivot_row, column)
  local divisor = pivot_row[column]
  for j = 1, #pivot_row do
    pivot_row[j] = pivot_row[j] / divisor
  end
  for _, row in ipairs(tableau) do
    local factor = row[column]
    if row ~= pivot_row and factor ~= 0 then
      for j = 1, #row do
        row[j] = row[j] - factor * pivot_row[j]
      end
    end
  end
end

local function solve(problem)
  local tableau, basis = make_tableau(problem)
  local objective = tableau[#tableau]
  local pivots = 0
  local column = entering_column(objective)
  while column do
    local leaving = leaving_row(tableau, column)
    pivot(tableau, tableau[leaving], column)
    basis[leaving] = column
    pivots = pivots + 1
    column = entering_column(objective)
  end

  local products = #problem.profit
  local amounts, prices = {}, {}
  for j = 1, products do
    amounts[j] = 0.0
  end
  for i, variable in ipairs(basis) do
    if variable <= products then
      amounts[variable] = tableau[i][#objective]
    end
    prices[i] = objective[products + i]
  end
  return amounts, prices, pivots
end

local function dot(a, b)
  local sum = 0.0
  for i = 1, #a do
    sum = sum + a[i] * b[i]
  end
  return sum
end

local total_profit, total_pivots = 0.0, 0
for round = 1, size do
  local resources = 2 + round % 20
  local problem = make_problem(resources, resources + 3)
  local amounts, prices, pivots = solve(problem)
  for i, usage in ipairs(problem.usage) do
    assert(dot(usage, amounts) <= problem.stock[i] + 1e-6)
  end
  local profit = dot(problem.profit, amounts)
  assert(math.abs(profit - dot(problem.stock, prices)) < 1e-6, "primal and dual disagree")
  total_profit = total_profit + profit
  total_pivots = total_pivots + pivots
end

print(string.format("problems    %d", size))
print(string.format("pivots      %d", total_pivots))
print(string.format("mean profit %.6f", total_profit / size))
