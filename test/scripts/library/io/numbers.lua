-- Writing numbers, and reading as much of a numeral as there is.
local path = os.tmpname()
local function reading(...)
  local file = assert(io.open(path, "w+"))
  file:write(...):seek("set")
  local number = file:read("n")
  local rest = file:read("a")
  file:close()
  return number, "[" .. rest .. "]"
end
print(reading("  \n 42 rest")) --> 42 [ rest]
print(reading("-3.5e2x")) --> -350.0 [x]
print(reading("+.5.5")) --> 0.5 [.5]
print(reading("0x1Fg")) --> 31 [g]
print(reading("0x.8p1,")) --> 1.0 [,]
print(reading("1e+ 5")) --> nil [ 5]
print(reading("- 1")) --> nil [ 1]
print(reading("word")) --> nil [word]
print(reading("9223372036854775808")) --> 9.2233720368548e+18 []
print(reading(math.mininteger, " ", 1.5, " ", 1e100, " ", 1 << 62))
--> -9223372036854775808 [ 1.5 1e+100 4611686018427387904]
print((reading(("1"):rep(250)))) --> nil
os.remove(path)
