-- Prints what random patterns do on random subjects, a line for each. It runs on any Lua and any LPeg.
-- The arguments are a seed, a count, and "1.1" to use what that version has added.
local lpeg, re = require "lpeg", require "re"
local seed, count, isNew = tonumber((...)), tonumber((select(2, ...))), select(3, ...) == "1.1"

local function random(n)
  seed = seed * 16807 % 2147483647
  return seed % n + 1
end

local function pick(list) return list[random(#list)] end

local function show(...)
  local parts = {}
  for index = 1, select("#", ...) do
    local value = select(index, ...)
    if type(value) == "table" then
      local entries = {}
      for key, field in pairs(value) do entries[#entries + 1] = tostring(key) .. "=" .. show(field) end
      table.sort(entries)
      value = "{" .. table.concat(entries, ",") .. "}"
    elseif type(value) == "string" then
      value = "'" .. value:gsub("[^ -~]", function(byte) return "\\" .. byte:byte() end) .. "'"
    end
    parts[index] = tostring(value)
  end
  return table.concat(parts, " ")
end

local globals = setmetatable({
  show = show,
  nothing = function() end,
  swap = function(a, b) return b, a end,
  names = { a = "A", b = 7, ab = true },
  lengths = setmetatable({}, { __index = function(_, key) return type(key) == "string" and #key or nil end }),
  keep = function(_, _, ...) return true, ... end,
  even = function(_, at) return at % 2 == 0 end,
  skip = function(subject, at) return at <= #subject and at + 1, "skipped" end,
  wild = function(_, at) return at + 3 end,
}, { __index = lpeg })

-- In a template, `@` stands for another pattern.
local LEAVES = {
  'P"a"', 'P"b"', 'P"c"', 'P"ab"', 'P"aa"', 'P"abc"', 'P"abababab"', 'P"aaaaaaaaab"', 'S"ab"', 'S"bc\\255"', 'R"ac"',
  "P(1)", "P(2)", "P(-1)", "P(true)", "P(false)", "Cp()", 'Cc(1,"k")', 'Cc"z"', "Cc(nil)", "Carg(1)", 'B"a"', 'B"ab"',
}
local OPERATORS = {
  "(@*@)", "(@*@)", "(@*@*@)", '("a"*@)', "(@+@)", "(@+@)", "(@+@+@+@+@)", "(@-@)", "((1-@)^0)", "((@+1)^0)", "(@^0)", "(@^1)",
  "(@^2)", "(@^-1)", "(@^-2)", "(-@)", "(#@)", "B(@)", "C(@)", "C(@)", "Ct(@)", "Cs(@)", "Cg(@)", 'Cg(@,"x")',
  '(Cg(@,"x")*@*Cb"x")', 'Ct(Cg(@,"y")*@)', "Cf(Cp()*@,show)", "Cf(@,show)", '(@/"<%0>")', '(@/"%1%%%2")', "(@/0)", "(@/2)",
  "(@/names)", "(@/lengths)", "(@/show)", "(@/swap)", "(@/nothing)", "Cmt(@,keep)", "Cmt(@,keep)", "Cmt(@,even)",
  "Cmt(@,skip)", "Cmt(@,wild)",
}
if isNew then
  for _, leaf in ipairs { "utfR(98,0x900)", "utfR(0x7c1,0x10000)" } do LEAVES[#LEAVES + 1] = leaf end
  for _, operator in ipairs { "Cg(Cp()*(@%show))", "Cg(Cc(0)*(@*@%show)^0)" } do OPERATORS[#OPERATORS + 1] = operator end
end

local function pattern(depth, isInGrammar)
  if depth == 0 or random(8) == 1 then
    return isInGrammar and random(3) == 1 and pick { "V(2)", "V(3)", '("a"*V(1))', '(1*V(1))', '("b"*V(2))' } or pick(LEAVES)
  end
  local isGrammar = random(12) == 1
  local template = isGrammar and pick { "P{@,@,@}", "P{@+1*V(1),@,@}" } or pick(OPERATORS)
  return (template:gsub("@", function() return pattern(depth - 1, isInGrammar or isGrammar) end))
end

local RE_LEAVES = { "'a'", '"ab"', ".", "[ab]", "[^a]", "[a-c%d]", "%a", "%S", "{}", "''", "=x", "<r>", "r" }
local RE_OPERATORS = {
  "@ @", "@ @", "@ / @", "(@)", "(@)*", "@+", "@?", "@^2", "@^+1", "@^-2", "&@", "!@", "{@}", "{~ @ ~}", "{| @ |}", "{: @ :}",
  "{:x: @ :} @", "@ -> '%0!'", "@ -> 1", "@ -> {}", "@ -> show", "@ => keep", "({} @) ~> show", "(s <- @ r <- 'b' @)", "@ --\n",
}

local function regex(depth)
  if depth == 0 then return pick(RE_LEAVES) end
  return (pick(RE_OPERATORS):gsub("@", function() return regex(random(depth) - 1) end))
end

local function damage(text)
  local at = random(#text)
  return text:sub(1, at - 1) .. pick { "", "(", ")", "[", "]", "{", "}", "'", "-", ":", "^", "%", "<-", "/" } .. text:sub(at + random(2) - 1)
end

local function subject()
  local pieces = {}
  for index = 1, random(7) - 1 do
    pieces[index] = pick { "a", "a", "b", "b", "c", "ab", ("a"):rep(19), ("ab"):rep(4), "\255", "\0", "\223\129", "\224\160" }
  end
  return table.concat(pieces)
end

-- Where a pattern has several faults, or a cycle several rules, LPeg does not say which one it names.
local function outcome(succeeded, ...)
  if succeeded then return show(...) end
  return (...):gsub("^.-:%d+: ", ""):gsub("rule '%d' may", "a rule may"):gsub(" to '.-'", "")
end

local function try(description, succeeded, made)
  -- LPeg 1.0.2 aborts after a match-time capture in a predicate has given values.
  if not isNew and (description:find "#.*Cmt" or description:find "&.*=") then return end
  local outcomes = { succeeded and "" or outcome(false, made) }
  for index = 1, 5 do
    local text, init = subject(), random(4) == 1 and random(9) - 4 or nil
    -- A recursive grammar may take exponential time.
    if description:find "V%(1" then text = text:sub(1, 8) end
    if succeeded then outcomes[index] = show(text, init) .. " gives " .. outcome(pcall(lpeg.match, made, text, init, "extra")) end
  end
  print(description:gsub("\n", "\\n") .. ": " .. table.concat(outcomes, "; "))
end

for _ = 1, count do
  local source = pattern(random(4))
  try(source, pcall(assert(load("return " .. source, "=pattern", "t", globals))))
  source = regex(4)
  if random(2) == 1 then source = damage(source) end
  local succeeded, made = pcall(re.compile, "s <- " .. source .. " r <- 'c'", { show = show, keep = globals.keep })
  try(source, succeeded, succeeded and made or "refused")
end
