-- The lexer's messages quote the text up to the fault.
local function check(source) return (select(2, load(source, "=chunk"))) end
print(check("x = 'open")) --> chunk:1: unfinished string near <eof>
print(check("x = 'open\nnext'")) --> chunk:1: unfinished string near ''open'
print(check("x = [[open\n")) --> chunk:2: unfinished long string (starting at line 1) near <eof>
print(check("--[==[ open ]]")) --> chunk:1: unfinished long comment (starting at line 1) near <eof>
print(check("x = [=x")) --> chunk:1: invalid long string delimiter near '[='
print(check([[x = 'a\q']])) --> chunk:1: invalid escape sequence near ''a\q'
print(check([[x = '\256']])) --> chunk:1: decimal escape too large near ''\256''
print(check([[x = '\xg0']])) --> chunk:1: hexadecimal digit expected near ''\xg'
print(check([[x = '\u41']])) --> chunk:1: missing '{' near ''\u4'
print(check([[x = '\u{41']])) --> chunk:1: missing '}' near ''\u{41''
print(check([[x = '\u{}']])) --> chunk:1: hexadecimal digit expected near ''\u{}'
print(check([[x = '\u{80000000}']])) --> chunk:1: UTF-8 value too large near ''\u{80000000'
print(check("x = 1e")) --> chunk:1: malformed number near '1e'
print(check("x = 0x")) --> chunk:1: malformed number near '0x'
print(check("x = 1..2")) --> chunk:1: malformed number near '1..2'
print(check("x = 12abc")) --> chunk:1: malformed number near '12abc'
print(check("x = @")) --> chunk:1: unexpected symbol near '@'
print(check("x = 1 != 2")) --> chunk:1: unexpected symbol near '!'
print(check("x = \1")) --> chunk:1: unexpected symbol near '<\1>'
