-- Rounding gives an integer when one fits, and a float when not.
print(math.floor(2.7), math.floor(-2.2), math.ceil(2.2), math.ceil(-2.7)) --> 2 -3 3 -2
print(math.floor(5), math.ceil("1.5")) --> 5 2
print(math.floor(2 ^ 31 + 0.5), math.ceil(-2 ^ 31 - 0.5), math.floor(2 ^ 60), math.floor(-1e-300))
--> 2147483648 -2147483648 1152921504606846976 -1
print(math.floor(2 ^ 63), math.floor(-2 ^ 63), math.ceil(1e100), math.floor(math.maxinteger))
--> 9.2233720368548e+18 -9223372036854775808 1e+100 9223372036854775807
print(math.modf(3.75)) --> 3 0.75
print(math.modf(-3.75)) --> -3 -0.75
print(math.modf(5)) --> 5 0.0
print(math.tointeger(3.0), math.tointeger(3.5), math.tointeger(2 ^ 63), math.tointeger({}))
--> 3 nil nil nil
print(math.type(1), math.type(1.0), math.type("1"), math.type(1 << 62), math.type(1e100))
--> integer float nil integer float
print(math.abs(-3), math.abs(-3.0)) --> 3 3.0
print(math.fmod(-7, 3), math.fmod(7.5, -2), math.fmod(math.mininteger, -1)) --> -1 1.5 0
print(math.max(1, 2.5, 2), math.max(2, 2.0), math.min(2.0, 2), math.min(7)) --> 2.5 2 2.0 7
print(math.ult(1, 2), math.ult(-1, 2), math.ult(math.maxinteger, math.mininteger))
--> true false true
print(pcall(math.fmod, 1, 0)) --> false bad argument #2 to 'math.fmod' (zero)
print(pcall(math.max)) --> false bad argument #1 to 'math.max' (value expected)
print(pcall(math.type)) --> false bad argument #1 to 'math.type' (value expected)
