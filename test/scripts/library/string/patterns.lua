-- Quantifiers, anchors, captures, back references, %b and %f.
print(("aaab"):match("a*"), ("aaab"):match("a-b"), ("aaab"):match("a+ab"), ("b"):match("a?b"))
--> aaa aaab aaab b
print(("<a><b>"):match("<(.*)>"), ("<a><b>"):match("<(.-)>"), ("b"):match("a+")) --> a><b a nil
print(("  trim me  "):match("^%s*(.-)%s*$"), ("a$b^c"):match("a$b^c"), ("*a"):match("*a"))
--> trim me a$b^c *a
print(("2031-04-09"):match("(%d+)-(%d+)-(%d+)")) --> 2031 04 09
print(("key=value"):match("((%w)%w*)=(%w+)")) --> key k value
print(("hello"):match("()ll()")) --> 3 5
print(([[say "it's" now]]):match("([\"'])(.-)%1")) --> " it's
print(("abab"):match("^(.+)%1$"), ("abac"):match("^(.+)%1$")) --> ab nil
print(("f(a(b)c) d)"):match("%b()"), ("((x"):match("%b()"), ("|a|b|"):match("%b||"))
--> (a(b)c) nil |a|
print(("cat concat cat"):gsub("%f[%w]cat%f[%W]", "dog")) --> dog concat dog 2
print(("word"):match("()%f[\0]"), ("a1"):match("%f[%d]()")) --> 5 2
print(select("#", ("x"):rep(32):match(("(.)"):rep(32)))) --> 32
print(#("a"):rep(5000):match("^.-$"), #("a"):rep(5000):match("a*a")) --> 5000 5000
