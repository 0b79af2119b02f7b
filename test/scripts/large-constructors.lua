-- heavy
-- A long run of constant fields is packed. It must build what the same fields give one at a time.
local function same(a, b)
  if type(a) ~= "table" then return a == b and math.type(a) == math.type(b) end
  for k, v in pairs(a) do
    if not same(v, b[k]) then return false end
  end
  for k in pairs(b) do
    if a[k] == nil then return false end
  end
  return true
end

local VALUES = {
  "1", "-7", "2147483648", "-2147483649", "0x7fffffffffffffff", "1 << 63", "0.5", "1e-300", "2^53", "true",
  "false", "''", "'a\\0\\255'", ("%q"):format(("long"):rep(20)), ("%q"):format(("x"):rep(2000)), "{}",
  "{1, nil, 3}", "{x = 1, y = {z = nil}, x = 2}", "{1, 2, n = 2}", "{[1] = 'a', [2.0] = 'b', [1.5] = 0}",
  "{[1] = 'keyed', 'item'}", "{[true] = 1, ['a b'] = 2}", "{" .. ("0,"):rep(60) .. "}", "#'computed'",
}
local function check(count, field)
  local fields, expected, items = {}, {}, 0
  for i = 1, count do
    local key, value = field(i)
    fields[i] = key and ("[%q] = %s"):format(key, value) or value
    if not key then items = items + 1 end
    expected[key or items] = load("return " .. value)()
  end
  local make = load("return {" .. table.concat(fields, ",\n") .. "}")
  local first, second = make(), make()
  return same(first, expected) and same(second, expected) and first ~= second, #first == items
end

print(check(700, function(i) return nil, VALUES[i % 14 + 1] end)) --> true true
print(check(700, function(i) return nil, VALUES[i // 30 % #VALUES + 1] end)) --> true true
print(check(1500, function(i) return nil, i % 311 == 0 and "#'ab'" or tostring(i) end)) --> true true
print(check(700, function(i) return "k" .. i, VALUES[i // 30 % #VALUES + 1] end)) --> true true
print(check(700, function(i) return -i, "{i = " .. i .. "}" end)) --> true true
print(check(1500, function(i) return i // 333 % 2 == 1 and "k" .. i or nil, tostring(i) end)) --> true true

local many = ("1,"):rep(600)
print(#load("return {" .. many .. "...}")(2, 3)) --> 602
print(pcall(load("return {" .. many .. "{[nil] = 1}}", "=data"))) --> false data:1: table index is nil
local a, b = table.unpack(load("return {" .. ("{},"):rep(600) .. "}")())
print(a == b) --> false
