-- Upvalues that compiled code takes as constants still change, and die, when they should.
local function repeated(f, turns) --jit compiled, discarded
  local last
  for _ = 1, turns or 300 do last = f() end
  return last
end

local later
local function read_later() return later end --jit inlined
print(repeated(read_later)) --> nil
later = "set once"
print(repeated(read_later)) --> set once

local again
local function read_again() return again end --jit inlined
for round = 1, 2 do
  again = round
  print(repeated(read_again))
end
--> 1
--> 2

local by_goto
local function read_by_goto() return by_goto end --jit compiled, discarded
do
  local round = 0
  ::top::
  round = round + 1
  by_goto = round * 1.5
  print(repeated(read_by_goto))
  if round < 2 then goto top end
end
--> 1.5
--> 3.0

local function constantly(value) return function() return value end end --jit compiled, discarded
print(repeated(constantly("first")), repeated(constantly("second"))) --> first second

local watch = setmetatable({}, { __mode = "v" })
local function use_once()
  local object = {}
  watch[1] = object
  return repeated(function() return object end) == object
end
print(use_once()) --> true
collectgarbage()
print(watch[1]) --> nil

local scale = 2
local function scaled() return 21 * scale end --jit inlined
print(repeated(scaled)) --> 42
debug.setupvalue(scaled, 1, 0.5)
print(repeated(scaled)) --> 10.5
