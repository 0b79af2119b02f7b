-- Hash functions whose values fill all 64 bits.
local function fnv1a(text)
  local hash = 0xcbf29ce484222325
  for i = 1, #text do hash = (hash ~ text:byte(i)) * 0x100000001b3 end
  return hash
end
print(string.format("%016x %016x", fnv1a("a"), fnv1a("foobar")))
--> af63dc4c8601ec8c 85944171f73967e8
local state = 0
local function splitmix()
  state = state + 0x9e3779b97f4a7c15
  local z = (state ~ state >> 30) * 0xbf58476d1ce4e5b9
  z = (z ~ z >> 27) * 0x94d049bb133111eb
  return z ~ z >> 31
end
print(string.format("%x %x", splitmix(), splitmix())) --> e220a8397b1dcdaf 6e789e6aa1b965f4
local draws = {}
for i = 1, 20 do draws[i] = splitmix() end
table.sort(draws)
print(draws[1], draws[20]) --> -8882435919750266709 9018883062403043925
table.sort(draws, math.ult)
print(draws[1], draws[20]) --> 487617019471545679 -537132696929009172
print((draws[5] >> 11) * 2.0 ^ -53) --> 0.24568894884013
