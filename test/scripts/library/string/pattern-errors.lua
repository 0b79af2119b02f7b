-- A malformed pattern or replacement is an error once matching reaches it.
local function fails(...) return (select(2, pcall(...))) end
print(fails(string.match, "a", "a%")) --> malformed pattern (ends with '%')
print(fails(string.match, "a", "[a")) --> malformed pattern (missing ']')
print(fails(string.match, "a", "[]")) --> malformed pattern (missing ']')
print(fails(string.match, "a", "(a")) --> unfinished capture
print(fails(string.match, "a", "a)")) --> invalid pattern capture
print(fails(string.match, "a", "%1")) --> invalid capture index %1
print(fails(string.match, "a", "(a%1)")) --> invalid capture index %1
print(fails(string.match, "a", "%b(")) --> malformed pattern (missing arguments to '%b')
print(fails(string.match, "a", "%fa")) --> missing '[' after '%f' in pattern
print(fails(string.match, "a", ("()"):rep(33))) --> too many captures
print(fails(string.match, ("a"):rep(300), ("a?"):rep(300))) --> pattern too complex
print(fails(string.gsub, "a", "a", "%2")) --> invalid capture index %2
print(fails(string.gsub, "a", "a", "%x")) --> invalid use of '%' in replacement string
print(fails(string.gsub, "a", "a", { a = {} })) --> invalid replacement value (a table)
print(fails(string.gsub, "a", "a", true))
--> bad argument #3 to 'string.gsub' (string/function/table expected, got boolean)
print(pcall(string.match, "a", "b[")) --> true nil
