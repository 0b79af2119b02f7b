local function problem(source) return (select(2, load(source, "=s"))) end
local function failure(source) return (select(2, pcall(load(source, "=s")))) end

do
  global <const> print
  global counter
  counter = 1
  global limit <const>, other = 10, 20, 30
  print(counter, limit, other) --> 1 10 20
  global function fact(n) return n == 0 and 1 or n * fact(n - 1) end
  print(fact(5)) --> 120
end
print(_G.limit, undeclared) --> 10 nil

local x = "local"
do
  global x = x .. " copied"
end
print(x, _G.x) --> local local copied

print(problem "global a; b = 1") --> s:1: variable 'b' not declared
print(problem "global a\nreturn function() return b end\n") --> s:2: variable 'b' not declared
print(problem "global a <const>; a = 1") --> s:1: attempt to assign to const variable 'a'
print(problem "global <const> *; function f()\nend") --> s:1: attempt to assign to const variable 'f'
print(problem "global a <close>") --> s:1: global variables cannot be to-be-closed
print(problem "global _ENV, a; a = 1") --> s:1: _ENV is global when accessing variable 'a'
print(problem "goto l; global *; ::l:: f()") --> s:1: <goto l> at line 1 jumps into the scope of '*'
print(problem "global a,") --> s:1: <name> expected near <eof>
print(failure "global print = 1") --> s:1: global 'print' already defined
print(failure "local _ENV = { a = false }; global a = 1") --> s:1: global 'a' already defined
print(load "global <const> *; global z; z = 1; local w = z; return w"()) --> 1

-- `global` is a keyword only where it starts a declaration.
local global = 3
local product = global * 2
global = global < 4 and { global = global }
print(product, global.global) --> 6 3

-- Globals take no slots.
local names = {}
for i = 1, 500 do names[i] = "global g" .. i end
print(load(table.concat(names, " ") .. " local a = 7 g500 = a return g500")()) --> 7

local <const> first, second = 1, 2
print(first + second, problem "local <const> a, b = 1, 2; b = 3") --> 3 s:1: attempt to assign to const variable 'b'
print(problem "local <close> a, b") --> s:1: multiple to-be-closed variables in local list
print(problem "for i = 1, 2 do i = 3 end") --> s:1: attempt to assign to const variable 'i'
print(problem "for k, v in next, {} do k = 1 end") --> s:1: attempt to assign to const variable 'k'
print(problem "for k, v in next, {} do v = 1 end") --> nil
print(problem "break") --> s:1: break outside loop near 'break'

global *
local function inner()
  global declared
  declared = tostring(5)
  return declared
end
print(load(string.dump(inner))(), load(string.dump(inner, true))()) --> 5 5
