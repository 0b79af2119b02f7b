/**
 * A valid, terminating program around one hot loop, whose behaviour changes late. It reports through
 * `show`, which any Lua must agree on, and `note`, which only neap's configurations must.
 */

import type { VersionName } from "../../../lang/syntax.ts";
import { Random } from "../random.ts";
import { classProgram } from "./classes.ts";
import { Context, Program, type FunctionState } from "./context.ts";
import { type Dialect, DIALECT_54 } from "./dialect.ts";
import { expression, someType } from "./expressions.ts";
import { defineFunction } from "./functions.ts";
import { DIALECT_51 } from "./lua51.ts";
import { DIALECT_55 } from "./lua55.ts";
import { declaration, indented, showVariables, statements, type Lines } from "./statements.ts";

const DIALECTS: Readonly<Record<VersionName, Dialect>> = {
  "5.1": DIALECT_51,
  "5.4": DIALECT_54,
  "5.5": DIALECT_55,
};
/** More than the masks of an exit from compiled code cover. */
const WIDE_FRAME = 66;
/** C Lua turns `x - 0` into `x + 0`, which loses the sign of -0.0. */
const MINUS_ZERO = / - 0\b(?!\.)/g;
/** A program with fewer turns than this is not for compiling, and is kept small. */
const FEW_TURNS = 50;

function ownerAt(level: number): FunctionState {
  const rights = { mayAssignOuterLocals: true, mayFail: false };
  return { level, results: [], isVararg: false, cost: 0, ...rights };
}

function hotLoop(context: Context): Lines {
  const { random, program } = context;
  const { turns } = program;
  const lines: string[] = [];
  if (random.percent(5)) {
    const names = Array.from({ length: WIDE_FRAME }, () => program.newName("w"));
    lines.push(`local ${names.join(", ")} = 1, 2.5, 1e-30`);
  }
  lines.push(...random.several(2, 5, () => declaration(context, someType(context), 1)));
  if (random.percent(20)) lines.push(...defineFunction(context));

  context.owner.cost = 0;
  const inner = context.inner({ clock: "turn", nesting: 1 });
  const body = statements(inner, 2, turns < FEW_TURNS ? 4 : 7);
  if (random.percent(40)) body.push(`if turn % 16 == 0 then ${showVariables(inner)} end`);
  if (random.percent(8)) {
    const failing = inner.inner({ owner: { ...inner.owner, mayFail: true } });
    body.push(`if turn > ${turns - 5} then show(${expression(failing, "any")}) end`);
  }
  const head = random.pick([
    `for turn = 1, ${turns} do tick = turn`,
    `for turn = 1, ${turns} do tick = turn`,
    `local turn = 0 while turn < ${turns} do turn = turn + 1 tick = turn`,
    `for round = 0, 3 do for step = 1, ${turns >> 2} do local turn = round * ${turns >> 2} + step tick = turn`,
  ]);
  const end = head.includes("round") ? "end end" : "end";
  return [...lines, head, ...indented(body), end, showVariables(context)];
}

function inFunction(context: Context): Lines {
  const { random, program } = context;
  const isVararg = random.percent(20);
  const inner = context.inner({ owner: { ...ownerAt(1), isVararg }, nesting: 0 });
  const body = [
    `local function main(${isVararg ? "..." : ""})`,
    ...indented(hotLoop(inner)),
    "end",
  ];
  if (!program.mayYield) {
    const rounds = random.pick([1, 1, 2]);
    return [...body, ...Array<string>(rounds).fill("show(pcall(main, 1e-30, 2))")];
  }
  return [
    ...body,
    "local thread = coroutine.create(main)",
    'repeat show(coroutine.resume(thread, tick * 1e-30)) until coroutine.status(thread) == "dead"',
  ];
}

export function generateProgram(seed: number, turns: number, version: VersionName = "5.4"): string {
  return DIALECTS[version].rewrite(writeProgram(new Random(seed), turns, DIALECTS[version]));
}

function writeProgram(random: Random, turns: number, dialect: Dialect): string {
  if (turns >= FEW_TURNS && random.percent(35)) return classProgram(random, turns);
  const mayYield = random.percent(15);
  const program = new Program(random, dialect, turns, mayYield, !mayYield && random.percent(20));
  const context = new Context(program, ownerAt(0));
  context.isTame = random.percent(35);
  const lines = random.several(0, 2, () => declaration(context, someType(context), 1));
  if (random.percent(30)) {
    const type = someType(context);
    lines.push(`global = ${expression(context, type, 1)}`);
    context.variables.push({ name: "global", type, level: -1, isAssignable: true });
  }
  lines.push(...random.several(0, turns < FEW_TURNS ? 1 : 3, () => defineFunction(context)).flat());
  lines.push(...(program.isAtTop ? hotLoop(context) : inFunction(context)));
  // Every finalizer has then run once, so the fuel does not depend on when.
  if (program.helpers.has("Doomed")) lines.push("collectgarbage() note(Doomed.count())");

  const keeper = turns >= FEW_TURNS && random.percent(65) ? IN_RING : APPENDING;
  const head = [`local tick, at, kept = 0, 0, ${keeper.table}`, "math.randomseed(7)"];
  return [...head, ...program.prelude, ...lines, "show(kept)"]
    .map((line) => expandKeep(line, keeper))
    .join("\n")
    .replace(MINUS_ZERO, " - 1");
}

/** How `keep(value)` reports. It makes no call, so that a loop's values can stay in Wasm locals. */
interface Keeper {
  readonly table: string;
  store(value: string): string;
}

const APPENDING: Keeper = { table: "{}", store: (value) => `kept[#kept + 1] = ${value} or false` };
/** It has only the last values. But no table grows, which would make the compiler forget shapes. */
const IN_RING: Keeper = {
  table: '{("."):rep(240):byte(1, -1)}',
  store: (value) => `do local it = ${value} at = at % 240 + 1 kept[at] = it or false end`,
};

function expandKeep(line: string, keeper: Keeper): string {
  const start = line.indexOf("keep(");
  if (start < 0) return line;
  let end = start + "keep(".length;
  for (let open = 1; open > 0; end++) open += Number(line[end] === "(") - Number(line[end] === ")");
  const store = keeper.store(line.slice(start + "keep".length, end));
  return line.slice(0, start) + store + expandKeep(line.slice(end), keeper);
}
