-- len, case, reverse and rep treat a string as bytes.
print(("a\0b"):len(), #"\u{e9}", (""):len()) --> 3 2 0
print(("MiXed 123_"):upper(), ("MiXed 123_"):lower(), ("@[`{"):upper(), ("@[`{"):lower())
--> MIXED 123_ mixed 123_ @[`{ @[`{
print(("\xe9\xff\xb5"):upper() == "\xe9\xff\xb5", ("\xc9"):lower() == "\xc9") --> true true
print(("abc"):reverse(), #(""):reverse(), ("a\0\xff"):reverse():byte(1, -1)) --> cba 0 255 0 97
print(("ab"):rep(3), ("ab"):rep(3, "-"), ("ab"):rep(1, "-"), (""):rep(3, ","))
--> ababab ab-ab-ab ab ,,
print(#("ab"):rep(0), #("ab"):rep(-1, "-"), #(""):rep(1000), #("abc"):rep(1000, ".."))
--> 0 0 0 4998
print(string.upper(1e100), string.reverse(120)) --> 1E+100 021
print(pcall(string.rep, "ab", math.maxinteger)) --> false resulting string too large
print(pcall(string.rep, "a", 1 << 62, "bcd")) --> false resulting string too large
