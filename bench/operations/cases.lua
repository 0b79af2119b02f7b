-- Ordinary operations, each as a line of set-up and the body of a loop over `i`.
-- With no argument this lists them. With one it times the cases whose numbers it is given, once warm.

local CASES = {}
local function case(name, setup, body) CASES[#CASES + 1] = { name = name, setup = setup, body = body } end
--- A call whose arguments are made once.
local function call(callee, arguments, label)
  local count = select("#", load("return " .. arguments)())
  local names = table.concat({ "a", "b", "c", "d", "e" }, ", ", 1, count)
  local setup = ("local f, a, b, c, d, e = %s%s"):format(callee, count > 0 and ", " .. arguments or "")
  case(("%s(%s)"):format(callee, label or arguments), setup, ("r = f(%s)"):format(names))
end

function list(n) local t = {} for i = 1, n do t[i] = i * 7919 % 1009 end return t end
function words(n) local t = {} for i = 1, n do t[i] = "w" .. i * 7919 % 10007 end return t end
function set(n) local t = {} for i = 1, n do t["k" .. i] = i end return t end
function object(methods) return setmetatable({}, methods) end
function one() return 1 end
SHORT, LONG, ACCENTED = "the quick brown fox", ("the quick brown fox "):rep(500), ("naïve café €5 "):rep(200)

-- Basic functions
for _, each in ipairs {
  { "assert", "1" }, { "assert", "1, 'm', 3" }, { "type", "1" }, { "select", "'#', 1, 2" }, { "select", "-1, 1, 2" },
  { "rawequal", "1, 2" }, { "rawlen", "{1}" }, { "rawlen", "'a'" }, { "rawget", "{1}, 1" }, { "rawset", "{}, 'k', 1" },
  { "getmetatable", "{}" }, { "getmetatable", "''" }, { "getmetatable", "1" }, { "getmetatable", "object { __metatable = 1 }" },
  { "setmetatable", "{}, {}" }, { "setmetatable", "{}, nil" }, { "next", "{}" }, { "next", "set(9), 'k3'" },
  { "tonumber", "'42'" }, { "tonumber", "'3.25'" }, { "tonumber", "'0x1F'" }, { "tonumber", "'1e-40'" }, { "tonumber", "'z', 36" },
  { "tonumber", "'word'" }, { "tonumber", "{}" }, { "tostring", "42" }, { "tostring", "0.1" }, { "tostring", "1e100" },
  { "tostring", "{}" }, { "tostring", "print" }, { "tostring", "object { __tostring = function() return 'a' end }", "with __tostring" },
  { "pcall", "one" }, { "xpcall", "one, one" }, { "pcall", "error, 'x'" }, { "pcall", "error, {}" }, { "pcall", "assert, false, 'x'" },
  { "pcall", "function() error('x', 2) end", "error at level 2" }, { "pcall", "function() return missing(1) end", "a call of nil" },
  { "pcall", "function() return missing.x end", "an index of nil" }, { "pcall", "function() return {} + 1 end", "bad arithmetic" },
  { "pcall", "string.rep", "a bad argument" }, { "xpcall", "error, one" }, { "collectgarbage", "'count'" }, { "require", "'string'" },
} do call(table.unpack(each)) end
case("load of a small new chunk", "", "r = load('local a = ... return a + ' .. i)(1)")
case("io.write to a file", "io.output(io.tmpfile()) local write = io.write", "write(i, ' ', 'text')")

-- Strings
for _, each in ipairs {
  { "byte", "SHORT, 2" }, { "byte", "SHORT, 1, -1" }, { "char", "65" }, { "char", "65, 66, 67, 68" }, { "len", "SHORT" },
  { "sub", "SHORT, 2, 9" }, { "sub", "LONG, 2" }, { "upper", "SHORT" }, { "lower", "LONG" }, { "reverse", "SHORT" }, { "reverse", "LONG" },
  { "rep", "'ab', 3" }, { "rep", "'ab', 2000, ','" }, { "find", "SHORT, 'fox', 1, true" }, { "find", "LONG, 'dog'" }, { "find", "SHORT, '%s(%a+)'" },
  { "match", "SHORT, '^(%a+) (%a+)'" }, { "match", "LONG, '(.-)dog'" }, { "gsub", "SHORT, '%s', '_'" }, { "gsub", "LONG, '%a+', '<%0>'" },
  { "gsub", "SHORT, '%a+', { fox = 'dog' }" }, { "gsub", "SHORT, '%a+', one" }, { "gsub", "SHORT, '%a+', object { __index = one }" },
  { "format", "'%d %s', 1, 'a'" }, { "format", "'%5.2f', 1.5" }, { "format", "'%.17g', 0.1" }, { "format", "'%g', 1e-9" }, { "format", "'%e', 1.5" },
  { "format", "'%a', 1.5" }, { "format", "'%q', 'a\\nb'" }, { "format", "'%q', 'a\\0b'" }, { "format", "'%q', 42" }, { "format", "'%02x', 9" },
  { "format", "'%o', 9" }, { "format", "'%s', {}" }, { "format", "'%p', {}" }, { "format", "'%s', object { __tostring = function() return 'a' end }", "with __tostring" },
  { "pack", "'<i4i2', 1, 2" }, { "pack", "'>ds4', 0.5, SHORT" }, { "packsize", "'i4i8'" }, { "unpack", "'<i4', SHORT" },
  { "unpack", "'>' .. ('I4'):rep(16), LONG", "16 words" }, { "unpack", "'c3z', 'abcd\\0'" }, { "dump", "one" },
} do call("string." .. each[1], each[2], each[3]) end
case("gmatch over a short string", "local s = SHORT", "for w in s:gmatch('%a+') do r = w end")
case("gmatch over a long string", "local s = LONG", "for w in s:gmatch('%a+') do r = w end")
case("a .. b .. number", "local a, b = 'left', 'right'", "r = a .. b .. i")
case("long .. short", "local a = LONG", "r = a .. 'x'")
case("string < string", "local a, b = SHORT, SHORT .. '!'", "r = a < b")
case("arithmetic on a string", "local a = '10'", "r = a + i")
case("s = s .. x", "local s = ''", "s = i % 10000 == 0 and '' or s .. 'x'")
case("s = s .. x beside a large heap", "local s, live = '', {} for i = 1, 1e6 do live[i] = {} end", "s = i % 100000 == 0 and '' or s .. 'x' r = live")
for _, each in ipairs {
  { "char", "233" }, { "char", "72, 8364, 128512" }, { "codepoint", "ACCENTED, 3" }, { "codepoint", "ACCENTED, 1, 40" },
  { "len", "SHORT" }, { "len", "ACCENTED" }, { "offset", "ACCENTED, 5" }, { "offset", "ACCENTED, -500" },
} do call("utf8." .. each[1], each[2]) end
case("utf8.codes", "local s = ACCENTED", "for _, c in utf8.codes(s) do r = c end")

-- Numbers
for name in ("abs ceil floor sqrt sin cos tan asin acos atan exp log deg rad modf tointeger type"):gmatch("%a+") do call("math." .. name, "0.5") end
for _, each in ipairs {
  { "log", "8, 2" }, { "log", "1000, 10" }, { "atan", "1, 2" }, { "fmod", "7, 3" }, { "fmod", "7.5, 2" }, { "ult", "1, 2" }, { "max", "1, 2.5" },
  { "min", "4, 3, 2, 1" }, { "random", "" }, { "random", "1, 6" }, { "randomseed", "1" }, { "pow", "1.5, 2.5" }, { "frexp", "12.5" }, { "ldexp", "0.5, 9" },
} do call("math." .. each[1], each[2]) end
for _, operation in ipairs { "x ^ 3", "x ^ 0.3", "2 ^ -(i % 9)", "x % 0.7", "i // 3", "x // 2", "i << 60", "2.0 | i" } do case(operation, "local x = 1.5", "r = " .. operation) end

-- Tables
for _, each in ipairs {
  { "concat", "words(5), ','" }, { "concat", "words(1000)" }, { "concat", "list(1000), ' '" }, { "pack", "1, 2, 3" }, { "unpack", "list(3)" },
  { "unpack", "list(200)" }, { "unpack", "{ 1, n = 3 }, 1, 3" }, { "move", "list(4), 1, 3, 2" }, { "move", "list(1000), 1, 999, 2" },
  { "concat", "object { __index = one, __len = function() return 5 end }", "through metamethods" },
  { "unpack", "object { __index = one, __len = function() return 5 end }", "through metamethods" },
} do call("table." .. each[1], each[2], each[3]) end
case("table.move to a new table", "local t = list(100)", "r = table.move(t, 1, 100, 1, {})")
case("table.insert and remove at the end", "local t = list(9)", "table.insert(t, i) r = table.remove(t)")
case("table.insert and remove at the front", "local t = list(100)", "table.insert(t, 1, i) r = table.remove(t, 1)")
case("table.insert and remove at the front of a list from 0", "local t = {} for j = 0, 128 do t[j] = j end", "table.insert(t, 1, i) r = table.remove(t, 1)")
case("table.insert at the front of a new table", "", "local t = {} for j = 1, 9 do table.insert(t, 1, j) end")
case("table.insert and remove with a class", "local t = setmetatable(list(9), { __index = {} })", "table.insert(t, 2, i) r = table.remove(t, 2)")
case("table.remove from an empty list", "local t = {}", "r = table.remove(t)")
case("sort of two items with a comparator", "local t, less = { 2, 1 }, function(a, b) return a < b end", "table.sort(t, less)")
case("sort of 1,000 numbers", "local t, u = list(1000), list(1000)", "table.move(t, 1, 1000, 1, u) table.sort(u)")
case("sort of 1,000 strings with a comparator", "local t, u = words(1000), words(1000)", "table.move(t, 1, 1000, 1, u) table.sort(u, function(a, b) return a > b end)")
case("a list constructor", "", "r = { i, i, i }")
case("a record constructor", "", "r = { x = i, y = i }")
case("{...}", "local function f(...) return { ... } end", "r = f(1, 2, 3)")
case("fields added one by one", "", "local t = {} t.a = 1 t.b = 2 t.c = 3 t.d = 4 t.e = 5 r = t")
case("a small set", "local k = words(4)", "local t = {} for j = 1, 4 do t[k[j]] = true end r = t")
case("a small table from index 0", "", "local t = {} for j = 0, 9 do t[j] = j end r = t")
case("a list appended to", "local t = {}", "t[#t + 1] = i")
case("a list filled backwards", "local t = {}", "t[n - i + 1] = i")
case("a queue with a head and a tail", "local q = list(1000)", "q[i + 1000] = i q[i] = nil")
case("scattered integer keys", "local t = {}", "t[i * 7919 % 100003] = i")
case("float keys", "local t = {}", "t[i % 1000 + 0.5] = i")
case("new string keys", "local t = {}", "t['k' .. i] = i")
case("tables as keys that come and go", "local t = {}", "local k = {} t[k] = i t[k] = nil")
case("a cache with weak keys", "local t = setmetatable({}, { __mode = 'k' })", "t[{}] = i")
case("a cache with weak values", "local t = setmetatable({}, { __mode = 'v' })", "t[i % 1000] = {}")
case("ipairs over 100", "local t = list(100)", "for _, v in ipairs(t) do r = v end")
case("ipairs' iterator, called by hand", "local t = list(9) local step = ipairs(t)", "r = step(t, 3)")
case("ipairs through __index", "local t = object { __index = list(100) }", "for _, v in ipairs(t) do r = v end")
case("pairs over 100", "local t = set(100)", "for _, v in pairs(t) do r = v end")
case("pairs with __pairs", "local empty = {} local t = object { __pairs = function() return next, empty end }", "for _ in pairs(t) do end")
case("next after the oldest keys have gone", "local t = set(50000) for i = 1, 49000 do t['k' .. i] = nil end", "r = next(t)")

-- Metamethods
for name, use in ("index o.x,newindex o.x = 1,call o(),len #o,unm -o,add o + 1,mod o % 1,band o & 1,concat o .. 'a',concat o .. 'a' .. o,eq o == p,lt o < p,le o <= p,")
  :gmatch("(%a+) (.-),") do
  case(("__%s: %s"):format(name, use), ("local m = { __%s = one } local o, p = object(m), object(m)"):format(name), name == "newindex" and use or "r = " .. use)
end
case("__index five classes up", "local o = { x = 1 } for _ = 1, 5 do o = object { __index = o } end", "r = o.x")
case("__close", "local o = object { __close = one }", "local c <close> = o")
case("__gc", "local m = { __gc = one }", "setmetatable({}, m)")

-- Functions and coroutines
case("a closure", "", "r = function() return i end")
case("varargs passed on", "local function g(...) return select('#', ...) end local function f(...) return g(...) end", "r = f(1, 2, 3)")
case("resume and yield", "local c = coroutine.create(function() while true do coroutine.yield(1) end end)", "r = coroutine.resume(c)")
case("a wrapped coroutine, made and run", "", "r = coroutine.wrap(one)()")
case("a coroutine that fails", "", "r = coroutine.resume(coroutine.create(error))")
case("a coroutine, made and closed", "", "r = coroutine.close(coroutine.create(one))")
call("coroutine.status", "coroutine.create(one)") call("coroutine.running", "") call("coroutine.isyieldable", "")

-- The system and the debug library
call("os.clock", "") call("os.time", "") call("os.time", "{ year = 2020, month = 1, day = 1 }") call("os.date", "'%Y-%m-%d'") call("os.date", "'*t'")
call("os.getenv", "'HOME'") call("os.difftime", "2, 1") call("io.type", "io.stdout")
local LINES = "local file = io.tmpfile() file:write(('12.5 and a line\\n'):rep(1000))"
case("lines of a file", LINES, "file:seek('set') for line in file:lines() do r = line end")
case("file:read of bytes", LINES, "file:seek('set') for _ = 1, 1000 do r = file:read(4) end")
case("file:read of numbers", LINES, "file:seek('set') for _ = 1, 1000 do r = file:read('n', 'l') end")
case("io.open, read and close", "", "local file = io.open(arg[0]) r = file:read('a') file:close()")
call("debug.getinfo", "1, 'Sl'") call("debug.getinfo", "one") call("debug.traceback", "'m'") call("debug.getlocal", "1, 1")
call("debug.getupvalue", "list, 1") call("debug.getmetatable", "''")
case("a loop under a count hook", "debug.sethook(one, '', 100000)", "r = i % 3")
case("a loop under a line hook", "debug.sethook(one, 'l')", "r = i % 3")

if not arg[1] then
  for _, each in ipairs(CASES) do print(each.name) end
  return
end

local LEAST_SECONDS, MOST_RUNS = tonumber(arg[1]), 12

--- The seconds that a turn takes, once two runs in a row have brought no real gain.
local function timeOnceWarm(run)
  local turns, best, level = 8, math.huge, 0
  for _ = 1, MOST_RUNS do
    local seconds = run(turns, os.clock)
    while seconds < LEAST_SECONDS do
      turns = math.ceil(turns * math.min(8, 1.3 * LEAST_SECONDS / math.max(seconds, 1e-6)))
      seconds = run(turns, os.clock)
    end
    level = seconds / turns > 0.9 * best and level + 1 or 0
    best = math.min(best, seconds / turns)
    if level == 2 then break end
  end
  return best
end

for position = 2, #arg do
  local each = CASES[tonumber(arg[position])]
  local source = "local n, clock = ... %s local r, start = nil, clock() for i = 1, n do %s end return clock() - start, r"
  local run = assert(load(source:format(each.setup, each.body)))
    print(timeOnceWarm(run) * 1e9)
  debug.sethook()
  collectgarbage()
end
