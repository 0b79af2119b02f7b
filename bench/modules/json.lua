-- Times a JSON module for each document. The arguments are its name and, for lunajson, its folder.
package.path = (arg[2] or ".") .. "/src/?.lua"
local json = require(arg[1])
local time = dofile "bench/modules/timing.lua"

local seed = 42
local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n + 1
end

local function list(count, make)
  local items = {}
  for i = 1, count do
    items[i] = make(i)
  end
  return items
end

local WORDS = { "alpha", "beta", 'a "quote"', "a line\n", "café", "lorem ipsum dolor sit amet" }
local function word()
  return WORDS[random(#WORDS)]
end

local function record(id)
  return {
    id = id,
    name = "user" .. random(100000),
    active = random(2) == 1,
    score = random(10000) / 100,
    tags = list(random(5), word),
    place = { x = random(100000) / 8, y = -random(1000) },
  }
end

local function scores()
  local by_name = {}
  for _ = 1, 10 do
    by_name[("k%x"):format(random(1 << 30))] = random(1000)
  end
  return by_name
end

-- A small document is repeated, so that reading the clock does not count.
local DOCUMENTS = {
  { "1,000 records", 1, list(1000, record) },
  { "one record", 500, record(1) },
  { "5,000 floats", 1, list(5000, function() return random(1 << 30) / 7919 end) },
  { "200 texts", 1, list(200, function() return table.concat(list(40, word), " ") end) },
  { "500 maps, no key twice", 1, list(500, scores) },
  { "one member", 2000, { ok = true } },
  { "50,000 records", 1, list(50000, record) },
  { "5,000 tiny floats", 1, list(5000, function() return random(1 << 30) / 7919e15 end) },
  { "2,000 paths", 1, list(2000, function() return ("/api/v2/users/%d/files/%x"):format(random(9999), random(1 << 30)) end) },
}

for _, document in ipairs(DOCUMENTS) do
  local name, repeats, value = table.unpack(document)
  for _, case in ipairs { { "encode", value }, { "decode", json.encode(value) } } do
    local convert, input = json[case[1]], case[2]
    time(case[1] .. " " .. name, repeats, function()
      for _ = 1, repeats do
        convert(input)
      end
    end)
  end
end
