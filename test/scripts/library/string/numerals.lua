-- Numbers to text and back, on both sides of where double arithmetic is enough.
print(("%.0f %.0f %.1f %.1f %.2f %.2f"):format(0.5, 1.5, 0.25, 0.35, 1.005, 2.675))
--> 0 2 0.2 0.3 1.00 2.67
print(("%.3f %.1f %f"):format(-0.0001, -0.0, 1e15)) --> -0.000 -0.0 1000000000000000.000000
print(("%.2f %.2f %.22f %.23f"):format(999999999999999.9, 1e15, 1e-9, 1e-9))
--> 999999999999999.88 1000000000000000.00 0.0000000010000000000000 0.00000000100000000000000
print(("%g %g %g %g %g"):format(0.0001, 0.00009999, 999998.5, 999999.5, 99.99999))
--> 0.0001 9.999e-05 999998 1e+06 100
print(("%.17g %.17g %.16g %.18g"):format(0.1, 1 / 3, 0.001, 0.1))
--> 0.10000000000000001 0.33333333333333331 0.001 0.100000000000000006
print(99999999999998.0, 99999999999999.5, 0.1 + 0.2, 1e-4, 2.9999999999999996, -0.0)
--> 99999999999998.0 1e+14 0.3 0.0001 3.0 -0.0
print(("[%5d][%-5d][%05d][%+d][%.3d][% d]"):format(42, 42, -42, 42, 7, 7))
--> [   42][42   ][-0042][+42][007][ 7]
print(("[%x][%04X][%c][%3c][%d]"):format(-1, 255, 65, 66, 3.0))
--> [ffffffffffffffff][00FF][A][  B][3]
print(("[%5s][%-5s][%.2s][%s][%s]"):format("a", "b", "long", nil, true))
--> [    a][b    ][lo][nil][true]

print(tonumber(" -12 "), tonumber("1."), tonumber(".5"), tonumber("1e22"), tonumber("1e23"))
--> -12 1.0 0.5 1e+22 1e+23
print(tonumber("999999999999999999"), tonumber("9223372036854775808"), tonumber("0x10"))
--> 999999999999999999 9.2233720368548e+18 16
print(tonumber(""), tonumber("."), tonumber("1e"), tonumber("1 2"), tonumber("- 1"), tonumber("1\0"))
--> nil nil nil nil nil nil
print(tonumber("9007199254740993.0") == 2 ^ 53, tonumber("0.30000000000000004") == 0.1 + 0.2)
--> true true
print(tonumber("-ff", 16), tonumber(" z ", 36), tonumber("2", 2), tonumber("", 10))
--> -255 35 nil nil

local zeros, spaces = ("0"):rep(5000), (" "):rep(5000)
print(tonumber(spaces .. "-" .. zeros .. "7" .. spaces), tonumber("1" .. zeros), tonumber(spaces))
--> -7 inf nil
print(tonumber("1" .. zeros .. "e-5000"), tonumber("0." .. zeros .. "25e5001"), tonumber(zeros .. "x"))
--> 1.0 2.5 nil
print(tonumber("0x1" .. zeros .. "ff"), tonumber("0x." .. zeros .. "8p20000"), (zeros .. "1") + 1)
--> 255 0.5 2
print(tonumber("9007199254740993." .. zeros) == 2 ^ 53) --> true
print(tonumber("9007199254740993." .. zeros .. "1") == 2 ^ 53 + 2) --> true
