-- Times whichever `lpeg` it finds, on real grammars. The argument, if any, is the folder of MoonScript 0.6.
-- An installed re.lua would win over neap's own.
if pcall(require, "neap.json") then package.path = "" end
local lpeg, re = require "lpeg", require "re"
local time = dofile "bench/modules/timing.lua"
local P, R, S, V = lpeg.P, lpeg.R, lpeg.S, lpeg.V
local C, Cb, Cc, Cf, Cg, Cmt, Cp, Cs, Ct = lpeg.C, lpeg.Cb, lpeg.Cc, lpeg.Cf, lpeg.Cg, lpeg.Cmt, lpeg.Cp, lpeg.Cs, lpeg.Ct

local seed = 42
local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n + 1
end

local function joined(count, separator, make)
  local items = {}
  for i = 1, count do items[i] = make(i) end
  return table.concat(items, separator)
end

local function read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read "a"
end

local WORDS = { "alpha", "beta", "gamma", "delta", "café", "lorem", "ipsum", "dolor", "sit", "amet" }
local function word() return WORDS[random(#WORDS)] end

local function jsonGrammar()
  local space = S " \t\r\n" ^ 0
  local digits = R "09" ^ 1
  local number = P "-" ^ -1 * digits * ("." * digits) ^ -1 * (S "eE" * S "+-" ^ -1 * digits) ^ -1 / tonumber
  local escape = "\\" * C(1) / { n = "\n", t = "\t", ['"'] = '"', ["\\"] = "\\" }
  local text = '"' * Cs((escape + (1 - S '"\\')) ^ 0) * '"'
  local function list(item) return (item * ("," * item) ^ 0) ^ -1 * space end
  return P {
    "value",
    value = space * (text + number + V "object" + V "array" + "true" * Cc(true) + "false" * Cc(false) + "null" * Cc(nil)) * space,
    array = "[" * Ct(list(V "value")) * "]",
    object = "{" * Cf(Ct "" * list(Cg(space * text * space * ":" * V "value")), rawset) * "}",
  } * -1
end

local function luaLexer()
  local letter, digit = R("az", "AZ") + "_", R "09"
  local keyword = P(false)
  for name in ([[and break do elseif else end false for function goto if in local nil not or repeat return then true
    until while]]):gmatch "%a+" do
    keyword = keyword + name
  end
  local closes = Cmt("]" * C(P "=" ^ 0) * "]" * Cb "level", function(_, _, left, right) return left == right end)
  local long = "[" * Cg(P "=" ^ 0, "level") * "[" * (1 - closes) ^ 0 * closes / 0
  local function quoted(quote) return quote * ("\\" * P(1) + (1 - S(quote .. "\n"))) ^ 0 * quote end
  local function token(kind, pattern) return Ct(Cc(kind) * Cp() * C(pattern)) end
  return Ct((S " \t\r\n" ^ 1
    + token("comment", "--" * (long + (1 - P "\n") ^ 0))
    + token("keyword", keyword * -(letter + digit))
    + token("name", letter * (letter + digit) ^ 0)
    + token("number", digit * (digit + letter + ".") ^ 0)
    + token("string", quoted '"' + quoted "'" + long)
    + token("operator", P "..." + ".." + "==" + "~=" + "<=" + ">=" + "//" + "::" + "<<" + ">>" + 1)) ^ 0) * -1
end

local field = '"' * Cs((P(1) - '"' + P '""' / '"') ^ 0) * '"' + C((1 - S ',\n"') ^ 0)
local csv = Ct((Ct(field * ("," * field) ^ 0) * "\n") ^ 0) * -1

local ARITHMETIC = [[
  all     <- sum !.
  sum     <- product ([+-] product)*
  product <- factor ([*/] factor)*
  factor  <- %s* ([0-9]+ / [a-z]+ / '(' sum ')') %s*
]]
local function formula(depth)
  if depth == 0 then return random(2) == 1 and tostring(random(1000)) or "xy" end
  return ("(%s %s %s)"):format(formula(depth - 1), ({ "+", "-", "*", "/" })[random(4)], formula(depth - 1))
end

local document = "[" .. joined(1000, ",\n", function(id)
  return ('{"id": %d, "name": "%s \\"%s\\"", "active": true, "score": %d.25, "tags": [%s]}'):format(
    id, word(), word(), random(100), joined(random(5), ", ", function() return '"' .. word() .. '"' end))
end) .. "]"
local sheet = joined(2000, "", function(id)
  return ('%d,%s,"%s, ""%s""",%d.5,%s\n'):format(id, word(), word(), word(), random(1000), word())
end)
local prose = joined(20000, " ", word) .. " needle"

local function matching(name, pattern, subject)
  time(name, 1, function() assert(pattern:match(subject)) end)
end

-- Patterns are built and compiled in JavaScript, which V8 takes a while to optimise.
local WARM_UP_SECONDS = 2

local function repeating(name, work)
  local start = os.clock()
  repeat work() until os.clock() - start > WARM_UP_SECONDS
  time(name, 200, function()
    for _ = 1, 200 do assert(work()) end
  end)
end

matching("JSON, with captures", jsonGrammar(), document)
matching("CSV", csv, sheet)
matching("Lua lexer", luaLexer(), read "bench/general/compiler.lua")
matching("arithmetic, no captures", re.compile(ARITHMETIC), formula(13))
matching("search", P { Cp() * "needle" + 1 * V(1) }, prose)
matching("substitution by a string", Cs((P "lorem" / "<%0>" + 1) ^ 0), prose)
matching("substitution by a function", Cs((R "az" ^ 1 / string.upper + 1) ^ 0), prose)

local pair = C(R "az" ^ 1) * "=" * C(R "09" ^ 1)
repeating("one short match", function() return pair:match "width=1280" end)
repeating("building a splitter, and one match", function()
  local separator = P ", "
  local item = C((1 - separator) ^ 0)
  return Ct(item * (separator * item) ^ 0):match "one, two, three"
end)
repeating("building the JSON grammar", jsonGrammar)
repeating("building the lexer, and one match", function() return luaLexer():match "return x" end)
repeating("re.compile", function() return re.compile(ARITHMETIC) end)

if arg[1] then
  package.path = arg[1] .. "/?.lua;" .. package.path
  local parse, source = require "moonscript.parse", read(arg[1] .. "/moonscript/compile.moon")
  time("MoonScript's parser", 1, function() assert(parse.string(source)) end)
end
