-- Pairs of functions for `npm run bench:tools`, which times each alone and then has the profiler split them.
-- Each case is { name, rounds, first, second }, and the arguments are the numbers of the round.

local spin, noop = ...

local function counting(turns)
  return load(("return function(r) local s = r for i = 1, %d do s = (s + i) %% 1009 end return s end"):format(turns),
    "@counting " .. turns)()
end

local function straight(lines)
  local body = ("x = (x * 31 + 7) % 1009\n"):rep(lines)
  return load("return function(x)\n" .. body .. "return x end", "@straight " .. lines)()
end

local function joining(turns)
  return load(("return function(r) local s for i = 1, %d do s = 'item ' .. (i + r) .. ':' .. i end return s end"):format(turns),
    "@joining " .. turns)()
end

local text = ("lorem ipsum dolor sit amet "):rep(4000)
local short = text:sub(1, 200)

return {
  { "long loops", 40, counting(200000), counting(600000) },
  { "short loops", 200000, counting(40), counting(120) },
  { "no loops, small", 5000000, straight(2), straight(6) },
  { "no loops, large", 200000, straight(25), straight(75) },
  { "a loop and no loop", 200000, counting(50), straight(60) },
  { "arithmetic and strings, 2 ms each", 50, counting(400000), joining(20000) },
  { "arithmetic and strings, 50 µs each", 2000, counting(10000), joining(500) },
  { "long library calls", 60, counting(200000), function() return (text:gsub("%w+", "<%0>")) end },
  { "short library calls", 60000, counting(300), function() return (short:gsub("%w+", "<%0>")) end },
  { "long host calls", 60, counting(300000), function() return (spin(2)) end },
  { "short host calls", 500000, counting(40), function(r) return (noop(r)) end },
}
