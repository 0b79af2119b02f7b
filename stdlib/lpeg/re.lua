-- The module `re`. This chunk has no globals, and gets those of whoever requires it.
--
-- The parser descends by the grammar in re's manual. Each of its functions takes the position of a construct, and returns
-- the pattern and the position after it, or nothing if no such construct is there.

-- A cache starts afresh at this size. A weak one would make fuel depend on when the collector runs.
local CACHE_SIZE <const> = 100
local MAX_NESTING <const> = 200
-- How many bytes an error shows of the rest of the pattern.
local EXCERPT <const> = 21

return function(globals)
  local error, next, tonumber, type = globals.error, globals.next, globals.tonumber, globals.type
  local lpeg = globals.require "lpeg"
  local P, R, S, V, C, Cp, match = lpeg.P, lpeg.R, lpeg.S, lpeg.V, lpeg.C, lpeg.Cp, lpeg.match
  local any = P(1)

  local classes = lpeg.locale()
  for letter, name in next, {
    a = "alpha", c = "cntrl", d = "digit", g = "graph", l = "lower", p = "punct", s = "space", u = "upper",
    w = "alnum", x = "xdigit",
  } do
    classes[letter], classes[letter:upper()] = classes[name], any - classes[name]
  end
  classes.nl = P "\n"

  local BLANKS = (classes.space + "--" * (1 - P "\n") ^ 0) ^ 0
  local WORD = (classes.alpha + "_") * (classes.alnum + "_") ^ 0
  local NAME, NUMBER = C(WORD) * Cp(), R "09" ^ 1 / tonumber * Cp()
  local STRING = ('"' * C((1 - P '"') ^ 0) * '"' + "'" * C((1 - P "'") ^ 0) * "'") * Cp()
  local RULE_HEAD = C(WORD) * BLANKS * "<-" * Cp()
  local RULE_CALL = ("<" * C(WORD) * ">" + C(WORD) * -(BLANKS * "<-")) * Cp()
  local GROUP_NAME = C(WORD) * ":" * Cp()
  local REPETITION = "^" * C(S "+-" ^ -1) * NUMBER
  local ARROW = C(S "-=~>") * ">" * BLANKS * Cp()
  local RANGE = C(1) * "-" * C(1 - P "]")
  local SEQUENCE_END = S "/)}" + S ":~|" * "}" + RULE_HEAD + -1
  local SUFFIXES = { ["*"] = 0, ["+"] = 1, ["?"] = -1 }
  local BRACKETS = { [":"] = lpeg.Cg, ["~"] = lpeg.Cs, ["|"] = lpeg.Ct }

  local function isRepeatedAt(subject, at, text)
    return type(text) == "string" and subject:sub(at, at + #text - 1) == text and at + #text
  end

  local function exactly(pattern, count)
    local result = P(true)
    while count >= 1 do
      if count % 2 == 1 then result = result * pattern end
      count = count // 2
      if count >= 1 then pattern = pattern * pattern end
    end
    return result
  end

  local function parse(source, definitions)
    local depth, isInGrammar, expression = 0, false, nil

    local function has(text, at) return source:sub(at, at + #text - 1) == text end
    local function skip(at) return match(BLANKS, source, at) end

    local function fail(at)
      local excerpt = source:sub(at, at + EXCERPT - 1)
      error("pattern error near '" .. excerpt .. (at + EXCERPT <= #source and "...'" or "'"), 0)
    end

    local function classAt(at)
      local name, after = match(NAME, source, at + 1)
      if not name or not has("%", at) then return end
      local class = definitions and definitions[name] or classes[name]
      return class or error("name '" .. name .. "' undefined", 0), after
    end

    local function definitionAt(at)
      local name, after = match(NAME, source, at)
      if not name then return end
      return definitions and definitions[name] or error("undefined name: " .. name, 0), after
    end

    local function set(at)
      local isComplement = has("^", at)
      if isComplement then at = at + 1 end
      local members = P(false)
      repeat
        if at > #source then return end
        local item, after = classAt(at)
        local first, last = match(RANGE, source, at)
        if item then at = after
        elseif first then item, at = R(first .. last), at + 3
        else item, at = source:sub(at, at), at + 1 end
        members = members + item
      until has("]", at)
      return isComplement and any - members or members, at + 1
    end

    local function enclosed(at, closer)
      local pattern, after = expression(at)
      if has(closer, after) then return pattern, after + #closer end
    end

    local function capture(at)
      local mark = source:sub(at, at)
      if mark == "}" then return Cp(), at + 1 end
      local pattern, name, after
      if BRACKETS[mark] then
        if mark == ":" then name, after = match(GROUP_NAME, source, at + 1) end
        pattern, after = enclosed(after or at + 1, mark .. "}")
        if pattern then return BRACKETS[mark](pattern, name), after end
      end
      pattern, after = enclosed(at, "}")
      if pattern then return C(pattern), after end
    end

    local function primary(at)
      local byte = source:sub(at, at)
      if byte == "(" then return enclosed(at + 1, ")") end
      if byte == "[" then return set(at + 1) end
      if byte == "{" then return capture(at + 1) end
      if byte == "." then return any, at + 1 end
      if byte == "%" then
        local class, after = classAt(at)
        return class and P(class), after
      end
      if byte == "=" then
        local name, after = match(NAME, source, at + 1)
        return name and lpeg.Cmt(lpeg.Cb(name), isRepeatedAt), after
      end
      local text, after = match(STRING, source, at)
      if text then return P(text), after end
      text, after = match(RULE_CALL, source, at)
      if text and not isInGrammar then error("rule '" .. text .. "' used outside a grammar", 0) end
      return text and V(text), after
    end

    local function arrow(pattern, kind, at)
      if kind == "-" then
        if has("{}", at) then return lpeg.Ct(pattern), at + 2 end
        local value, after = match(STRING, source, at)
        if not value then value, after = match(NUMBER, source, at) end
        if not value then value, after = definitionAt(at) end
        return value and pattern / value, after
      end
      local value, after = definitionAt(at)
      if not value then return end
      if kind == ">" then return pattern % value, after end
      return (kind == "=" and lpeg.Cmt or lpeg.Cf)(pattern, value), after
    end

    local function suffix(pattern, at)
      local least = SUFFIXES[source:sub(at, at)]
      if least then return pattern ^ least, at + 1 end
      local sign, count, after = match(REPETITION, source, at)
      if sign == "" then return exactly(pattern, count), after end
      if sign then return pattern ^ (sign == "-" and -count or count), after end
      local kind, operand = match(ARROW, source, at)
      if kind then return arrow(pattern, kind, operand) end
    end

    local function term(at)
      local predicates = {}
      while has("&", at) or has("!", at) do predicates[#predicates + 1], at = source:sub(at, at), skip(at + 1) end
      local pattern
      local longer, after = primary(at)
      if not longer then return end
      while longer do
        pattern, at = longer, skip(after)
        longer, after = suffix(pattern, at)
      end
      for index = #predicates, 1, -1 do pattern = predicates[index] == "&" and #pattern or -pattern end
      return pattern, at
    end

    local function sequence(at)
      local pattern = P(true)
      while true do
        local item, after = term(at)
        if not item then break end
        pattern, at = pattern * item, after
      end
      if not match(SEQUENCE_END, source, at) then fail(at) end
      return pattern, at
    end

    local function grammar(name, at)
      local rules, wasInGrammar, body = { name }, isInGrammar, at
      isInGrammar = true
      while name do
        if rules[name] then error("'" .. name .. "' already defined as a rule", 0) end
        rules[name], at = expression(body)
        name, body = match(RULE_HEAD, source, at)
      end
      isInGrammar = wasInGrammar
      return P(rules), at
    end

    function expression(at)
      depth, at = depth + 1, skip(at)
      if depth > MAX_NESTING then error("pattern nested too deeply", 0) end
      local pattern, alternative
      local name, body = match(RULE_HEAD, source, at)
      if name then
        pattern, at = grammar(name, body)
      else
        pattern, at = sequence(at)
        while has("/", at) do
          alternative, at = sequence(skip(at + 1))
          pattern = pattern + alternative
        end
      end
      depth = depth - 1
      return pattern, at
    end

    local pattern, at = expression(1)
    if at <= #source then fail(at) end
    return pattern
  end

  local re = {}

  function re.compile(source, definitions)
    if lpeg.type(source) then return source end
    if type(source) == "number" then source = source .. "" end
    if type(source) ~= "string" then error("bad argument #1 to 'compile' (string expected, got " .. type(source) .. ")", 1) end
    return parse(source, definitions)
  end

  local function cached(make)
    local cache, size = {}, 0
    return function(source)
      local made = cache[source]
      if made then return made end
      made = make(re.compile(source))
      if size == CACHE_SIZE then cache, size = {}, 0 end
      cache[source], size = made, size + 1
      return made
    end
  end

  local anchored = cached(P)
  local search = cached(function(pattern) return P { Cp() * (pattern / 0) * Cp() + 1 * V(1) } end)
  -- It remembers the last replacement of each pattern.
  local replacing = cached(function(pattern) return { pattern = pattern } end)

  function re.match(subject, pattern, init) return match(anchored(pattern), subject, init) end

  function re.find(subject, pattern, init)
    local first, after = match(search(pattern), subject, init)
    if not first then return nil end
    return first, after - 1
  end

  function re.gsub(subject, pattern, replacement)
    local known = replacing(pattern)
    if not known.substitution or known.replacement ~= replacement then
      known.substitution = lpeg.Cs((known.pattern / replacement + 1) ^ 0)
      known.replacement = replacement
    end
    return match(known.substitution, subject)
  end

  -- There is only the C locale.
  function re.updatelocale() end

  return re
end
