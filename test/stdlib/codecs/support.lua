-- Comes before each of the other files here. They run under Lua 5.1 to 5.4 and in Redis, and return their log.
local SEED, ROUNDS = tonumber(ARGV[1]), tonumber(ARGV[2])
local unpack = rawget(table, "unpack") or unpack
local log = {}

local function random(n)
  SEED = SEED * 16807 % 2147483647
  return SEED % n + 1
end

local function pick(list)
  return list[random(#list)]
end

local function list(count, make)
  local items = {}
  for i = 1, count do
    items[i] = make(i)
  end
  return items
end

local function bytes(count)
  return table.concat(list(count, function() return string.char(random(256) - 1) end))
end

--- Cuts a text short, or drops, changes or adds something. `piece` gives what to put in.
local function damage(text, piece)
  for _ = 1, random(2) do
    local at = random(#text + 1)
    local rests = { "", text:sub(at + 1), piece() .. text:sub(at + 1), piece() .. text:sub(at) }
    text = text:sub(1, at - 1) .. pick(rests)
  end
  return text
end

--- A whole number of up to `bits` bits, which is an integer where Lua has those.
local function whole(bits)
  local power = 2 ^ (random(bits + 1) - 1)
  local part = (random(2 ^ 30) * 2 ^ 23 + random(2 ^ 23) - 1) % power
  return math.floor(pick { power, power - 1, part, part } * pick { 1, -1 } + 0)
end

local function show(value)
  local kind = type(value)
  if kind == "string" then
    return '"' .. value:gsub("[^ -~]", function(byte) return "\\" .. byte:byte() end) .. '"'
  elseif kind == "number" then
    return value ~= value and "nan" or ("%.17g"):format(value)
  elseif kind == "table" then
    local entries = {}
    for key, item in pairs(value) do
      entries[#entries + 1] = show(key) .. "=" .. show(item)
    end
    table.sort(entries)
    return "{" .. table.concat(entries, ",") .. "}"
  end
  return (kind == "boolean" or kind == "nil") and tostring(value) or kind
end

local function showAll(...)
  local values = { ... }
  return table.concat(list(select("#", ...), function(i) return show(values[i]) end), " ")
end

--- Logs a call and its outcome. Versions of Lua differ in the name that a message gives the function.
local function try(name, f, ...)
  local outcome = showAll(pcall(f, ...)):gsub(" to '[^']*' %(", " (")
  log[#log + 1] = name .. " " .. showAll(...) .. " -> " .. outcome
end

--- What stays the same in an encoding, whatever the order of a table's keys.
local function sortedBytes(text)
  local sorted = list(#text, function(i) return text:byte(i) end)
  table.sort(sorted)
  return table.concat(sorted, " ")
end
