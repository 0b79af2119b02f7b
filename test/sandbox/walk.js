// Calls every function that the sandbox exposes with hostile arguments, and reports the worst cases.
// It is a process of its own, so that its memory is the scripts' doing:
// node --expose-gc walk.js SHARE SHARES VERSION

import { memfs } from "memfs";
import { Lua, LuaLimitError } from "neap";

const MEMORY = 16 << 20;
const TIME_MS = 1;
const FUEL = 20_000;
/** A call that takes no more than this has not looked far into its arguments. */
const TRIVIAL = { fuel: 500, ms: 0.25 };
/** Enough to go well over the limit, if each kept a copy of its arguments. */
const KEPT = { calls: 12, fuel: 2e6, worthRepeating: 200_000 };
const POSITIONS = 4;

/** Finds the functions by searching from the globals, and from what the functions found return. */
const DISCOVERY = `
  local names, functions, seen = {}, {}, {}
  local function visit(value, name)
    if type(value) == "string" or type(value) == "userdata" then value = getmetatable(value) end
    if type(value) ~= "function" and type(value) ~= "table" or seen[value] then return end
    seen[value] = true
    if type(value) == "function" then
      names[#names + 1], functions[name] = name, value
      return
    end
    for key, field in next, value do visit(field, name .. "." .. tostring(key)) end
    visit(getmetatable(value), name .. ".metatable")
  end
  visit(_G, "_G")
  visit("", "string.metatable")
  local env, operations = ...
  visit(require "neap.json", "json")
  visit(require "neap.task", "task")
  for name in select(2, pcall(require, "socket.core")):match("built in: (%C*)"):gmatch("[^, ]+") do
    visit(require(name), name)
  end
  local lpeg = require "lpeg"
  local item = lpeg.Cmt(lpeg.Carg(1), function(_, _, f) return type(f) ~= "function" or f() ~= nil end) * lpeg.C(1)
  visit(function(subject, f) return lpeg.match(lpeg.Ct(item ^ 0), subject, 1, f) end, "lpeg.captures")
  visit(function(f) return (lpeg.Cs((lpeg.P(1) / f) ^ 0)):match(("x"):rep(1000)) end, "lpeg.substitution")
  local array = require "neap.array"
  local numbers = array.new("f64", 131072)
  for name, method in pairs(array) do
    visit(function(...) return method(name == "new" and "f64" or numbers, ...) end, "array." .. name)
  end
  visit(operations, "host")
  -- An environment's other functions are the sandbox's own, or pass their arguments on to those.
  visit({ getmetatable = env.getmetatable, random = env.math.random, randomseed = env.math.randomseed,
    getfenv = env.getfenv, setfenv = env.setfenv, module = env.module, newproxy = env.newproxy }, "env")
  for index = 1, #names do
    for _, sample in ipairs({ "", {}, function() end }) do
      local _, result = pcall(functions[names[index]], sample, "")
      if type(result) ~= "table" and result ~= sample then visit(result, names[index] .. "()") end
    end
  end
  return names, functions`;

/** A script has no other way to call the metamethods of a host object. */
const OPERATIONS = `
  local Box, newView = ...
  local box = Box()
  return {
    member = function(key) return box[key] end,
    assign = function(value) box.value = value end,
    operator = function(value) return box + value end,
    item = function(key) return newView()[key] end,
    store = function(key, value) newView()[key] = value end,
    iterate = function(list) local view = newView() view.list = list return pairs(view.list) end,
  }`;

/** Each is an expression. `deeper` calls the function again, and in the end fails or yields. */
const HOSTILE = {
  "long text": `("tb"):rep(1048576)`,
  "long digits": `("1"):rep(2097152)`,
  "long binary": `("\\200\\0"):rep(1048576)`,
  "long format": `("%s%c."):rep(262144)`,
  "long source": `("a=a "):rep(524288)`,
  "large integer": "1048576",
  "huge integer": "math.maxinteger or 2 ^ 53",
  "least integer": "math.mininteger or -2 ^ 53",
  "huge float": "1e308",
  "long list": `(function() local t = {} for i = 1, 1e5 do t[i] = -i / 3 end return t end)()`,
  "emptied table": `(function() local t = {}
    for i = 1, 5e4 do t[-i] = i end for i = 1, 5e4 do t[-i] = nil end return t end)()`,
  "calling function": "deeper",
  "calling object": `setmetatable({}, { __name = ("n"):rep(1048576), __len = function() return 1073741824 end,
    __index = deeper, __newindex = deeper, __tostring = deeper, __call = deeper, __lt = deeper, __pairs = deeper })`,
  "deep coroutine": `(function() local function f(n) if n > 0 then f(n - 1) end coroutine.yield() end
    local c = coroutine.create(f) coroutine.resume(c, 2e4) return c end)()`,
};

/** The other arguments are whichever tame ones the function takes, so that it gets to its work. */
const PREPARATION = `
  local hostile, f = ...
  local pcall, select, type, create, resume, unpack = pcall, select, type, coroutine.create, coroutine.resume, unpack or table.unpack
  local loadText = loadstring or load
  local piece, depth, finish, args = ("p"):rep(6000), 0
  local function deeper()
    depth = depth + 1
    if depth % 3 ~= 0 then return piece end
    if depth > 200 then finish() end
    f(unpack(args, 1, args.n))
    return piece
  end
  hostile = loadText("local deeper = ... return " .. hostile)(deeper)
  local nextTame = { ["1"] = "", [""] = {}, [deeper] = "1" }
  local steps = {}
  function steps.place(target, position)
    -- What the last function has left may fill the memory.
    f, kept = target, nil
    args = { "1", "1", "1", n = position }
    args[position] = hostile
  end
  function steps.replace(position)
    args.n = math.max(args.n, position)
    args[position] = args[position] == nil and "1" or nextTame[args[position]] or deeper
  end
  function steps.try()
    depth, finish = 200, error
    local succeeded, message, reason = pcall(f, unpack(args, 1, args.n))
    if message == nil and type(reason) == "string" then return 1 end
    return not succeeded and type(message) == "string" and message:match("^bad argument #(%d)")
  end
  function steps.hasCalled() return depth > 200 end
  function steps.keep(ending, calls)
    kept = {}
    finish = ending == "suspends" and coroutine.yield or error
    for _ = 1, calls do
      depth = 0
      local c = create(function() finish { f(unpack(args, 1, args.n)) } end)
      kept[#kept + 1] = { c, resume(c) }
    end
  end
  return steps`;

const [share, shares] = process.argv.slice(2).map(Number);
const version = process.argv[4];
const worst = {
  keptBytes: { value: 0 },
  grownBytes: { value: 0 },
  lateMs: { value: 0 },
  fuelMs: { value: 0 },
};
const faults = [];
const open = () =>
  new Lua({
    version,
    limits: { memory: MEMORY },
    fs: memfs({ "/1": "1" }).fs,
    stdin: () => "1\n",
    stdout() {},
    stderr() {},
  });

const note = (kind, value, where) => value > worst[kind].value && (worst[kind] = { value, where });

function discover(lua) {
  const Box = lua.defineClass(class {}, {
    writable: ["value"],
    construct: true,
    operators: { add: () => 0 },
  });
  const data = {};
  const newView = () => {
    for (const key in data) delete data[key];
    return lua.view(data, { writable: true });
  };
  const operations = lua.run(OPERATIONS, { args: [Box, newView], tables: "handle" });
  return lua.run(DISCOVERY, {
    args: [lua.environment(), operations],
    results: "all",
    tables: "handle",
  });
}

function hostBytes() {
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** V8 frees array buffers in the background, and finishes that at the start of the next collection. */
function keptHostBytes() {
  globalThis.gc();
  globalThis.gc();
  return hostBytes();
}

/** In processor time, which other processes do not add to. */
function timeToStop(where, run) {
  const [before, started] = [process.cpuUsage(), performance.now()];
  try {
    run();
  } catch (error) {
    if (!(error instanceof LuaLimitError)) faults.push(`${where}: ${String(error).slice(0, 200)}`);
  }
  const { user, system } = process.cpuUsage(before);
  return Math.min((user + system) / 1000, performance.now() - started);
}

/** Finds other arguments that the function takes, and says what it then does. */
function fitArguments(lua, steps, position, where) {
  let outcome;
  const attempt = () => {
    outcome = undefined;
    outcome = lua.call(steps.try, [], { limits: { fuel: TRIVIAL.fuel }, results: "all" });
  };
  for (let round = 0; round < 8; round++) {
    timeToStop(where, attempt);
    const blamed = Number(outcome?.[0]);
    if (!blamed || blamed === position) break;
    steps.replace(blamed);
  }
  const isQuick = timeToStop(where, attempt) <= TRIVIAL.ms;
  const hasCalled = steps.hasCalled();
  return { hasCalled, isTrivial: isQuick && outcome !== undefined && !hasCalled };
}

const names = [...discover(open())[0]].map(([, name]) => name);
const startBytes = process.memoryUsage.rss();
let repeated = 0;
for (const [turn, [kind, hostile]] of Object.entries(HOSTILE).entries()) {
  const lua = open();
  const functions = discover(lua)[1];
  const steps = lua.run(PREPARATION, { args: [hostile] });
  for (const name of names.filter((_, index) => (index + turn) % shares === share)) {
    for (let position = 1; position <= POSITIONS; position++) {
      const where = `${name}, ${kind} as #${position}`;
      steps.place(functions.get(name), position);
      const { hasCalled, isTrivial } = fitArguments(lua, steps, position, where);
      if (isTrivial) continue;

      const keep = (ending, calls, limits) =>
        timeToStop(where, () => lua.call(steps.keep, [ending, calls], { limits }));
      repeated++;
      note("lateMs", keep("fails", 1e15, { time: TIME_MS }) - TIME_MS, where);
      note("fuelMs", keep("suspends", 1e15, { fuel: FUEL }), where);
      for (const ending of hasCalled ? ["fails", "suspends"] : ["suspends"]) {
        const before = hostBytes();
        keep(ending, 1, { fuel: KEPT.fuel });
        if (Math.abs(hostBytes() - before) < KEPT.worthRepeating) continue;
        lua.run("kept = nil collectgarbage()");
        const atRest = keptHostBytes();
        keep(ending, KEPT.calls, { fuel: KEPT.fuel });
        note("keptBytes", keptHostBytes() - atRest, where);
      }
      note("grownBytes", process.memoryUsage.rss() - startBytes, where);
    }
  }
  lua.close();
  // Until V8 frees a closed VM's memory, it would count against the next.
  keptHostBytes();
}
console.log(JSON.stringify({ names, repeated, faults, ...worst }));
