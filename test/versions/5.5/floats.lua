print(0.1, 1 / 3, 0.1 + 0.2) --> 0.1 0.33333333333333331 0.30000000000000004
print(1e14, 1e15, 1e15 + 0.5, 2 ^ 53) --> 100000000000000.0 1e+15 1000000000000000.5 9007199254740992.0
print(999999999999999.0, 2 ^ 63, 1e100) --> 999999999999999.0 9.2233720368547758e+18 1e+100
print(-0.0, 1e-5 / 3, 1 / 0) --> -0.0 3.3333333333333337e-06 inf
print(100 / 7 .. "", ("%s %.14g"):format(2 / 3, 2 / 3), table.concat { 1.1 * 1.1 }) --> 14.285714285714286 0.66666666666666663 0.66666666666667 1.2100000000000002
io.write(1 / 3, " ", 2.0, "\n") --> 0.33333333333333331 2.0

-- heavy
local wrong, value = 0, 1.2345e-7
for _ = 1, 3000 do
  for _, each in ipairs { value, -value, tonumber(("%.6g"):format(value)) + 0.0 } do
    local short = ("%.15g"):format(each)
    local expected = tonumber(short) == each and short or ("%.17g"):format(each)
    if tostring(each) ~= (expected:find "[.e]" and expected or expected .. ".0") then wrong = wrong + 1 end
  end
  value = value * 1.0201
end
print(wrong) --> 0

local ordered = setmetatable({}, { __lt = function() return true end })
print((pcall(function() return ordered <= ordered end))) --> false
