-- Scores DNA reads under a Markov chain and a hidden Markov model, by multiplying probabilities.
-- Stresses floats too small to self-tag: each product sinks from 1 to below 1e-100.
local size = tonumber(arg and arg[1]) or 17000

local READ_LENGTH = 200

-- Bases are numbered A, C, G, T. A row gives the chances of the base that follows.
local chain = {
  { 0.30, 0.20, 0.29, 0.21 },
  { 0.32, 0.30, 0.08, 0.30 },
  { 0.25, 0.24, 0.30, 0.21 },
  { 0.18, 0.24, 0.29, 0.29 },
}

-- The hidden state says whether a base lies in an island rich in C and G.
local island = { stay = 0.9, emits = { 0.15, 0.34, 0.36, 0.15 } }
local ocean = { stay = 0.97, emits = { 0.29, 0.21, 0.20, 0.30 } }

local seed = 20261
local function random()
  seed = seed * 1573 % 1048573
  return seed / 1048573
end

local function draw(chances)
  local rest = random()
  for i = 1, #chances - 1 do
    rest = rest - chances[i]
    if rest < 0 then
      return i
    end
  end
  return #chances
end

local function make_read()
  local read = { draw(ocean.emits) }
  for i = 2, READ_LENGTH do
    read[i] = draw(chain[read[i - 1]])
  end
  return read
end

local function chain_likelihood(read)
  local product = 0.25
  for i = 2, #read do
    product = product * chain[read[i - 1]][read[i]]
  end
  return product
end

local function forward_likelihood(read, stay_island, stay_ocean)
  local in_island, in_ocean = 0.5, 0.5
  for _, base in ipairs(read) do
    local to_island = in_island * stay_island + in_ocean * (1 - stay_ocean)
    local to_ocean = in_ocean * stay_ocean + in_island * (1 - stay_island)
    in_island, in_ocean = to_island * island.emits[base], to_ocean * ocean.emits[base]
  end
  return in_island + in_ocean
end

local function backward_likelihood(read, stay_island, stay_ocean)
  local from_island, from_ocean = 1.0, 1.0
  for i = #read, 1, -1 do
    local via_island = from_island * island.emits[read[i]]
    local via_ocean = from_ocean * ocean.emits[read[i]]
    from_island = via_island * stay_island + via_ocean * (1 - stay_island)
    from_ocean = via_ocean * stay_ocean + via_island * (1 - stay_ocean)
  end
  return (from_island + from_ocean) / 2
end

local chain_wins, log_odds, smallest = 0, 0.0, 1.0
for _ = 1, size do
  local read = make_read()
  local under_chain = chain_likelihood(read)
  local under_hidden = forward_likelihood(read, island.stay, ocean.stay)
  assert(under_chain > 0 and under_chain < 1e-100)
  assert(math.abs(under_hidden / backward_likelihood(read, island.stay, ocean.stay) - 1) < 1e-10)

  if under_chain > under_hidden then
    chain_wins = chain_wins + 1
  end
  log_odds = log_odds + math.log(under_chain / under_hidden)
  smallest = math.min(smallest, under_chain, under_hidden)
end

print(string.format("the chain explains %d of %d reads better", chain_wins, size))
print(string.format("mean log odds       %.7f", log_odds / size))
print(string.format("smallest likelihood %.8e", smallest))
