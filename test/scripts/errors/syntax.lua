-- The parser's messages name what was expected and the token found.
local function check(source) return (select(2, load(source, "=chunk"))) end
print(check("x =")) --> chunk:1: unexpected symbol near <eof>
print(check("x = = 1")) --> chunk:1: unexpected symbol near '='
print(check("x")) --> chunk:1: syntax error near <eof>
print(check("x y")) --> chunk:1: syntax error near 'y'
print(check("f() = 1")) --> chunk:1: syntax error near '='
print(check("x, y")) --> chunk:1: '=' expected near <eof>
print(check("if x print(1) end")) --> chunk:1: 'then' expected near 'print'
print(check("if x then")) --> chunk:1: 'end' expected near <eof>
print(check("while x do\n\nx = 1"))
--> chunk:3: 'end' expected (to close 'while' at line 1) near <eof>
print(check("repeat\nx = 1")) --> chunk:2: 'until' expected (to close 'repeat' at line 1) near <eof>
print(check("for i do end")) --> chunk:1: '=' or 'in' expected near 'do'
print(check("for i = 1 do end")) --> chunk:1: ',' expected near 'do'
print(check("for a, b = 1, 2 do end")) --> chunk:1: 'in' expected near '='
print(check("local 1")) --> chunk:1: <name> expected near '1'
print(check("local function end")) --> chunk:1: <name> expected near 'end'
print(check("function f(a,) end")) --> chunk:1: <name> or '...' expected near ')'
print(check("function f(..., a) end")) --> chunk:1: ')' expected near ','
print(check("f(1")) --> chunk:1: ')' expected near <eof>
print(check("t = { 1\n2 }")) --> chunk:2: '}' expected (to close '{' at line 1) near '2'
print(check("t[1 = 2")) --> chunk:1: ']' expected near '='
print(check("t:m")) --> chunk:1: function arguments expected near <eof>
print(check("return 1 x = 2")) --> chunk:1: <eof> expected near 'x'
print(check("end")) --> chunk:1: <eof> expected near 'end'
print(check("x = 1 'text'")) --> chunk:1: unexpected symbol near ''text''
