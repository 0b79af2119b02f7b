local loadstring = loadstring or load
local function try(source)
  local chunk, problem = loadstring(source, "=s")
  print(problem or chunk())
end

-- What later versions have added.
try "return 1 // 2" --> s:1: unexpected symbol near '/'
try "x = 1 & 2" --> s:1: unexpected symbol near '&'
try "x = ~2" --> s:1: unexpected symbol near '~'
try "x = 1 << 2" --> s:1: unexpected symbol near '<'
try "local a, x <const> = 1" --> s:1: unexpected symbol near '<'
try "local a, b = 1, 2 return a <b" --> true
try ";" --> s:1: unexpected symbol near ';'
try "a = 1;;" --> s:1: unexpected symbol near ';'
try "local function f(); end" --> s:1: unexpected symbol near ';'
try "while 1 do break; end; return 'done';" --> done
try "while 1 do\nbreak x = 1 end" --> s:2: 'end' expected (to close 'while' at line 1) near 'x'
try "repeat break; x = 1 until x" --> s:1: 'until' expected near 'x'
try "break" --> s:1: no loop to break near '<eof>'

-- Names.
try "local goto = 'a' local b = goto goto = 'c' return b .. goto" --> ac
try "local t = { goto = 'field' } return t.goto" --> field
try "y = 'global' local _ENV = {} return y" --> global
try "return _ENV" --> nil

-- Literals.
try [[return '\x41\z \u{41}\q\065']] --> x41z u{41}qA
try [[return 'a\256']] --> s:1: escape sequence too large near ''a'
try "return [[a\n[[b]]" --> s:2: nesting of [[...]] is deprecated near '['
try "return [=[ [[ [=[ ]=] .. '.'" -->  [[ [=[ .
try "return [[a" --> s:1: unfinished long string near '<eof>'
try "return 3xyz_1" --> s:1: malformed number near '3xyz_1'
try "return 0x.8" --> s:1: malformed number near '0x'
try "return 0xA..''" --> 10
try "x = \1" --> s:1: unexpected symbol near 'char(1)'

-- Statements.
try "f\n(x)" --> s:2: ambiguous syntax (function call x new statement) near '('
try "local function f\n() return 'no call' end local g\n(f)() return f()" --> no call
try "x y" --> s:1: '=' expected near 'y'
try "f() = 1" --> s:1: unexpected symbol near '='
try "x, f() = 1" --> s:1: syntax error near '='
try "x = 1 end" --> s:1: '<eof>' expected near 'end'
try "for 1" --> s:1: '<name>' expected near '1'
try "for k in next, { a = 1 }, nil, 'not closed' do return k end" --> a

-- Limits.
local function names(count)
  local list = {}
  for index = 1, count do list[index] = "a" .. index end
  return table.concat(list, ",")
end
local function capturing(count)
  return "local " .. names(count) .. "\nlocal function f() return x, " .. names(count) .. " end return 'fits'"
end
try(capturing(60)) --> fits
try(capturing(61)) --> s:2: function at line 2 has more than 60 upvalues
try("local " .. names(201)) --> s:1: main function has more than 200 local variables
try("x = " .. ("("):rep(300)) --> s:1: chunk has too many syntax levels

-- A dump keeps all that apart.
local function dumped() local goto, t = "\q", { n = 0xA } return goto .. t.n .. tostring(_ENV) end
print(loadstring(string.dump(dumped))()) --> q10nil
