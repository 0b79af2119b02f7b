/** Statements in which the kernel calls Lua, or takes an error to its catcher, in the driver's place. */

import type { Context, Type } from "./context.ts";
import { expression } from "./expressions.ts";

/** Something for a handler to do, which now and then makes the driver take over. */
function disturbance({ random, program, clock }: Context): string {
  const action = random.pick([
    "note(debug.traceback())",
    "note(debug.getlocal(2, 1))",
    "pcall(error)",
    `${program.use("dive")}(200, 1e-30)`,
  ]);
  return `if ${clock} % ${random.between(2, 40)} == 0 then ${action} end`;
}

export function caughtError(context: Context): string {
  const { random } = context;
  const failure = random.pick([
    `error(v, ${random.between(0, 2)})`,
    "error()",
    "return v + nil",
    "return -{v}",
    "return 1 < {} or v",
    "return missing(v)",
  ]);
  const body = `function(v) ${failure} end`;
  const value = expression(context, random.pick(["number", "string", "boolean"] as const), 1);
  const handler = `function(e) ${disturbance(context)} return e end`;
  return random.pick([
    `note(pcall(${body}, ${value}))`,
    `note(xpcall(${body}, ${handler}, ${value}))`,
    `note(xpcall(coroutine.wrap(${body}), ${handler}, ${value}))`,
    `do local c = coroutine.create(${body}) note(coroutine.resume(c, ${value})) note(debug.traceback(c)) end`,
  ]);
}

export function throughMetamethods(context: Context): string {
  const { random, program, clock } = context;
  const of = (type: Type): string => expression(context, type, 1);
  const item = `${program.use("text")}(v * ${clock})`;
  const index = `function(_, k) ${disturbance(context)} return ${item} end`;
  const length = `function() return ${clock} % ${random.pick([4, 70])} end`;
  const concat = `function() ${disturbance(context)} return ${item} end`;
  const pausing = "function(a, b) return coroutine.yield(v) end";
  const joinAll =
    "local f = coroutine.wrap(function() return o .. 1 .. o .. 2 end) note(f(), f(v), f(v))";
  const [fields, use] = random.pick([
    [`__index = ${index}, __len = ${length}`, "keep(table.unpack(o))"],
    [`__index = ${index}, __len = ${length}`, 'keep(table.concat(o, ","))'],
    [`__index = ${index}`, "show(table.unpack(o, 0, 2))"],
    [`__index = ${index}`, 'show(("a b c"):gsub("%a", o))'],
    // Lua 5.4.4 can lose stack slots when a concatenation calls a Lua function.
    [`__concat = ${concat}`, 'if isSubject then note("a" .. o .. "b" .. 1 .. o) end'],
    [`__concat = ${pausing}`, `if isSubject then ${joinAll} end`],
  ]);
  return `do local v = ${of("number")} local o = setmetatable({1}, {${fields}}) ${use} end`;
}
