-- Hashes text with 64-bit FNV-1a, and a counter with a multiply-and-shift mixer and its inverse.
-- Stresses integers that use all 64 bits, held in locals. Needs Lua 5.3 or later.
local size = tonumber(arg and arg[1]) or 190000

assert(1 << 62 > 0, "needs 64-bit integers")

local FNV_BASIS, FNV_PRIME = 0xcbf29ce484222325, 0x100000001b3

local function fnv1a(text, hash)
  for i = 1, #text do
    hash = (hash ~ text:byte(i)) * FNV_PRIME
  end
  return hash
end

assert(fnv1a("a", FNV_BASIS) == 0xaf63dc4c8601ec8c)
assert(fnv1a("foobar", FNV_BASIS) == 0x85944171f73967e8)

-- Newton's iteration doubles the number of correct low bits each time.
local function inverse_of(odd)
  local inverse = odd
  for _ = 1, 5 do
    inverse = inverse * (2 - odd * inverse)
  end
  return inverse
end

local GOLDEN_RATIO = 0x9e3779b97f4a7c15
local GOLDEN_INVERSE = inverse_of(GOLDEN_RATIO)

local function mix(x)
  x = (x ~ x >> 32) * GOLDEN_RATIO
  x = x << 23 | x >> 41
  return (x ~ x >> 33) * GOLDEN_RATIO
end

local function unmix(x)
  x = x * GOLDEN_INVERSE
  x = x ~ x >> 33
  x = (x >> 23 | x << 41) * GOLDEN_INVERSE
  return x ~ x >> 32
end

local TEXT = "Twice a month the sun pulls across the moon, and the tide barely turns."

local text_hash, counter_hash = FNV_BASIS, 0
for block = 1, size do
  text_hash = fnv1a(TEXT, text_hash ~ block)
  for i = 1, 16 do
    local input = counter_hash + i
    counter_hash = mix(input)
    assert(unmix(counter_hash) == input)
  end
end

print(string.format("text    %016x", text_hash))
print(string.format("counter %016x", counter_hash))
