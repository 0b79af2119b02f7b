/** Statements that change tables, metatables and the libraries, or that look inside the VM. */

import type { Context, Type } from "./context.ts";
import { expression } from "./expressions.ts";

export function changeRecord(context: Context): string | undefined {
  const { random, program } = context;
  const record = context.readable("record");
  if (!record) return undefined;
  const of = (type: Type): string => expression(context, type);
  const field = `${record}.${random.pick("xyz")}`;
  const extending = (): string =>
    `do local r = ${context.switching("{}", record)} ${random.pick(["r.w = 1", "r['w' .. ''] = 1", "rawset(r, 'w', 1)"])} end`;
  const shuffling = (): string =>
    `${program.use("shuffle")}(${context.switching("{x = 1}", record)})`;
  return random.choose([
    [8, () => `${field} = ${of("number")}`],
    [4, () => `${field} = ${field} + ${of("number")}`],
    [4, () => `${record}.${random.pick("pq")} = ${of("any")}`],
    [3, () => `keep(${field}) ${shuffling()} keep(${field})`],
    [3, () => `keep(${field}) ${extending()} keep(${field}) keep(${record}.w)`],
    [1, () => `${record}[${of("integer")} % 5] = ${of("any")}`],
    [2, () => `keep(${record}[${of("integer")} ${random.pick(["% 5", "- 1", "<< 61"])}])`],
    [3, () => `keep(${record}[("xyzwp"):sub(${context.clock} % 5 + 1):sub(1, 1)]) ${extending()}`],
    [1, () => `rawset(${record}, "${random.pick("xpw")}", ${of("number")})`],
    [1, () => `setmetatable(${record}, ${program.use("Class")}) ${field} = nil`],
    [1, () => `setmetatable(${record}, ${program.use("Proxy")}) ${field} = nil`],
    [1, () => `keep(${record}.get and getmetatable(${record}) == Class and ${record}:get(1))`],
  ]);
}

export function changeList(context: Context): string | undefined {
  const { random } = context;
  const list = context.readable("list");
  if (!list) return undefined;
  const place = `${context.clock} % #${list} + 1`;
  const change = random.pick([
    `${list}[${place}] = v`,
    `${list}[${place}] = v`,
    `${list}[${random.between(1, 3)}] = v`,
    `${list}[(${place}) * 1.0] = v`,
    `if #${list} < 12 then ${list}[#${list} + 1] = v else ${list}[12] = nil end`,
    `if #${list} < 12 then table.insert(${list}, v) else keep(table.remove(${list}, 1)) end`,
    `if #${list} < 12 then table.insert(${list}, ${place}, v) end`,
    `if #${list} > 3 then keep(table.remove(${list})) end`,
    `${list}[1], ${list}[2] = v, ${list}[1]`,
    `if v == v then local s = {v, 2, 1e-30} table.sort(s, function(a, b) return a > b end) keep(s[1] + 0.0 == v) end`,
    `if v == v then local s = {3, v, 1 << 62, -1e-30, 0.25} table.sort(s) for n = 1, 5 do keep(s[n] == v) end end`,
    `table.move({v, v}, 1, 2, 2, ${list})`,
  ]);
  // The value comes first, since computing it may change the list's length.
  return `do local v = ${expression(context, "number")} ${change} end`;
}

export function changeMap(context: Context): string | undefined {
  const { random } = context;
  const map = context.readable("map");
  if (!map) return undefined;
  const key = expression(context, random.pick(["number", "number", "string", "any"] as const), 1);
  const value = random.percent(15) ? "nil" : expression(context, "any", 1);
  const store = random.percent(80) ? `${map}[k] = ${value}` : `rawset(${map}, k, ${value})`;
  const bound = `if ${context.clock} % 32 == 0 then for k in next, ${map} do ${map}[k] = nil end end`;
  return `do local k = ${key} ${bound} if k and k == k then ${store} keep(${map}[k]) end end`;
}

export function toggleKey({ random, program, clock }: Context): string {
  const start = random.pick(['"k" ..', '("k"):rep(50) ..', "1e-30 *", "(1 << 62) +"]);
  return `note(${program.use("toggle")}(${start} (${clock} % 3)))`;
}

/** Each keeps the types that the rest of the program counts on. */
export function changeWorld(context: Context): string {
  const { random, program } = context;
  const number = (): string => expression(context, "number", 1);
  const inClass = (change: string): string => (program.use("Class"), change);
  const inObject = (change: string): string => (program.use("Object"), change);
  return random.choose([
    [2, () => random.pick(["math.floor = math.ceil", "math.min, math.max = math.max, math.min"])],
    [2, () => `math.${random.pick(["abs", "floor"])} = function(n) return n + 1 end`],
    [1, () => "math.sqrt = function(n, ...) return n * 0.5, ... end"],
    [1, () => random.pick(["string.byte = string.len", "type = function() return 'x' end"])],
    [1, () => "ipairs = function(t) return function(_, i) if i < 2 then return i + 1, t[1] end end, t, 0 end"], // prettier-ignore
    [2, () => inClass(`${random.pick(["Base", "Class"])}.${random.pick("xyz")} = ${number()}`)],
    [1, () => inClass(random.pick(["Class.y = nil", "Class.__index = Base", "Class[1] = 1"]))],
    [1, () => inClass("Class.__index = function(t, k) return Base[k] end")],
    [1, () => inClass("Class.__newindex = function(t, k, v) keep(v) end")],
    [1, () => inClass("function Class:get(n) return self.y * n end")],
    [1, () => inObject(`Object.__${random.pick(["add", "mul"])} = function() return 1e-40 end`)],
    [1, () => inObject("Object.__eq = nil")],
    [1, () => `_G["g" .. ${context.clock} % 40] = 1`],
    [1, () => "debug.setmetatable(0, {__index = function(n) return n end})"],
    [2, () => "collectgarbage()"],
    [2, () => `keep(${program.use("dive")}(${random.pick([30, 200, 1500])}, ${number()}, 1e-30))`],
    [1, () => `keep(select("#", table.unpack({}, 1, ${random.pick([60, 300])})))`],
    [1, () => `debug.sethook(function() note(debug.getinfo(2, "l").currentline) debug.sethook() end, "l")`], // prettier-ignore
  ]);
}

export function inspect(context: Context): string | undefined {
  const { random, program, owner } = context;
  const local = context.variable((each) => each.level === owner.level && each.isAssignable);
  const slot = (): string => `${program.use("slotOf")}("${local?.name}")`;
  return random.choose([
    [local ? 3 : 0, () => `show(debug.getlocal(1, ${slot()}))`],
    [local ? 4 : 0, () => `debug.setlocal(1, ${slot()}, ${expression(context, local!.type, 1)})`],
    [2, () => 'note(debug.traceback("here"))'],
    [
      2,
      () => `note(pcall(debug.getlocal, ${random.between(2, 3)}, ${random.between(-1, 3) || 1}))`,
    ],
    [1, () => 'show(debug.getinfo(1, "l").currentline, debug.getinfo(1, "t").istailcall)'],
  ]);
}

/** What Lua leaves to the implementation, and which still has to be the same in every tier. */
export function unspecified(context: Context): string {
  const { random, program } = context;
  const of = (type: Type): string => expression(context, type, 1);
  const plain = (type: Type): string => expression(context, type, 0);
  return random.choose([
    [2, () => `note(math.${random.pick(["sin", "cos", "exp", "log"])}(${of("number")}))`],
    [1, () => `note(${of("number")} ^ ${of("number")}, math.atan(${of("number")}, 2))`],
    [1, () => `note(math.random(), math.random(${context.clock} + 1))`],
    // Lua 5.4.4 can lose stack slots when a concatenation calls a Lua function.
    [2, () => `if isSubject then note(${plain("object")} .. ${plain("object")} .. 1e-30) end`],
    [2, () => `note(#${of("map")}, next(${of("map")}))`],
    [
      2,
      () => `for k, v in pairs(${of(random.pick(["record", "list"] as const))}) do note(k, v) end`,
    ],
    [1, () => `keep(setmetatable({${of("number")}}, ${program.use("Weak")})[1])`],
  ]);
}

/** Interrupts the next instructions wherever they are, and looks at the frame. */
export function countHook({ random }: Context): string {
  const look = "note(debug.getlocal(2, left % 9 + 1)) left = left - 1";
  const hook = `function() ${look} if left == 0 then debug.sethook() end end`;
  return `do local left = 20 debug.sethook(${hook}, "${random.pick(["", "c", "r"])}", ${random.between(1, 7)}) end`;
}
