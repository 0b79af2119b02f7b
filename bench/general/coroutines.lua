-- Uses coroutines as generators, as recursive iterators, and as tasks that talk over channels.
-- Stresses resume and yield, yields from deep in a call stack, and short-lived coroutines.
local size = tonumber(arg and arg[1]) or 10000

local function range(count)
  return coroutine.wrap(function()
    for i = 1, count do
      coroutine.yield(i)
    end
  end)
end

local function map(source, transform)
  return coroutine.wrap(function()
    for value in source do
      coroutine.yield(transform(value))
    end
  end)
end

local function filter(source, keep)
  return coroutine.wrap(function()
    for value in source do
      if keep(value) then
        coroutine.yield(value)
      end
    end
  end)
end

local function sum_odd_squares(count)
  local odd = filter(range(count), function(n) return n % 2 == 1 end)
  local sum = 0
  for square in map(odd, function(n) return n * n end) do
    sum = sum + square
  end
  return sum
end

local function hanoi_moves(discs)
  local function move(count, from, to, spare)
    if count > 0 then
      move(count - 1, from, spare, to)
      coroutine.yield(from, to)
      move(count - 1, spare, to, from)
    end
  end
  return coroutine.wrap(function() move(discs, 1, 3, 2) end)
end

local function play_hanoi(discs)
  local pegs, moves = { {}, {}, {} }, 0
  for disc = discs, 1, -1 do
    table.insert(pegs[1], disc)
  end
  for from, to in hanoi_moves(discs) do
    local disc, target = table.remove(pegs[from]), pegs[to]
    assert(#target == 0 or target[#target] > disc)
    table.insert(target, disc)
    moves = moves + 1
  end
  assert(#pegs[3] == discs)
  return moves
end

local CHANNEL_CAPACITY = 2

local function send(channel, value)
  while #channel >= CHANNEL_CAPACITY do
    coroutine.yield()
  end
  table.insert(channel, value)
end

local function receive(channel)
  while #channel == 0 do
    coroutine.yield()
  end
  return table.remove(channel, 1)
end

local function run_in_turn(tasks)
  local switches = 0
  while #tasks > 0 do
    for i = #tasks, 1, -1 do
      assert(coroutine.resume(tasks[i]))
      switches = switches + 1
      if coroutine.status(tasks[i]) == "dead" then
        table.remove(tasks, i)
      end
    end
  end
  return switches
end

local function share_work(workers, jobs_each)
  local jobs, results, total = {}, {}, 0
  local job_count = workers * jobs_each
  local tasks = {
    coroutine.create(function()
      for job = 1, job_count do
        send(jobs, job)
      end
    end),
    coroutine.create(function()
      for _ = 1, job_count do
        total = total + receive(results)
      end
    end),
  }
  for _ = 1, workers do
    tasks[#tasks + 1] = coroutine.create(function()
      for _ = 1, jobs_each do
        send(results, 2 * receive(jobs))
      end
    end)
  end
  local switches = run_in_turn(tasks)
  assert(total == job_count * (job_count + 1))
  return switches
end

local squares, moves, switches = 0, 0, 0
for round = 1, size do
  local odds = 20 + round % 60
  local sum = sum_odd_squares(2 * odds)
  assert(3 * sum == odds * (2 * odds - 1) * (2 * odds + 1))
  squares = (squares + sum) % 1000003
  moves = moves + play_hanoi(4 + round % 5)
  switches = switches + share_work(2 + round % 5, 10)
end

print(string.format("squares  %d", squares))
print(string.format("moves    %d", moves))
print(string.format("switches %d", switches))
