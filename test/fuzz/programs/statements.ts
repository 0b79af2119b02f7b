/** Statements, as lines. A block's lines are indented, which is all that shrinking goes by. */

import type { Context, Type, Variable } from "./context.ts";
import { caughtError, throughMetamethods } from "./call-backs.ts";
import { changeList, changeMap, changeRecord, changeWorld } from "./effects.ts";
import { countHook, inspect, toggleKey, unspecified } from "./effects.ts";
import { argumentsFor, expression, someType } from "./expressions.ts";
import { defineFunction, returnStatement } from "./functions.ts";

export type Lines = readonly string[];

const MAX_NESTING = 4;

export function indented(lines: Lines): string[] {
  return lines.map((line) => `  ${line}`);
}

export function statements(context: Context, least: number, most: number): string[] {
  return context.random.several(least, most, () => statement(context)).flat();
}

function block(context: Context, most = 2): string[] {
  return indented(statements(context, 1, most));
}

export function declaration(context: Context, type = someType(context), depth = 2): string {
  const value = expression(context, type, depth);
  return `local ${context.declare(type)} = ${value}`;
}

export function showVariables({ variables, owner }: Context): string {
  const own = variables.filter(({ level }) => level === owner.level || level < 0);
  return `show(${own.map(({ name }) => name).join(", ")})`;
}

function statement(context: Context): Lines {
  const { random, program, owner, isRare, dialect } = context;
  const nests = context.nesting < MAX_NESTING ? 1 : 0;
  const of = (type: Type): string => expression(context, type);
  owner.cost += context.repeats;
  return [
    random.choose<string | Lines>([
      [10, () => declaration(context)],
      [22, () => assignment(context)],
      [3, () => swap(context)],
      [8, () => `keep(${of(someType(context))})`],
      [2, () => `show(${of("any")}, ${of("number")})`],
      [7, () => changeRecord(context)],
      [4, () => changeList(context)],
      [3, () => changeMap(context)],
      [12, () => call(context)],
      [1, () => unspecified(context)],
      [1, () => toggleKey(context)],
      [1, () => caughtError(context)],
      [1, () => throughMetamethods(context)],
      [program.isAtTop ? 0 : 2, () => `setmetatable({${of("number")}}, ${program.use("Doomed")})`],
      [isRare ? 2 : 0, () => countHook(context)],
      [isRare ? 16 : 0, () => changeWorld(context)],
      [isRare ? 10 : 0, () => inspect(context)],
      [isRare ? 5 : 0, () => changeCallee(context)],
      [isRare && owner.mayFail ? 20 : 0, () => `error(${of("any")}, ${random.between(0, 2)})`],
      [program.mayYield ? 4 : 0, () => `keep(coroutine.yield(${of("number")}))`],
      [6 * nests, () => conditional(context)],
      [isRare ? 0 : 9 * nests, () => rarely(context)],
      [5 * nests, () => loop(context)],
      [dialect.hasClosing ? nests : 0, () => closing(context)],
      [nests, () => defineFunction(context)],
      [context.isInLoop ? 2 : 0, () => `if ${of("boolean")} then break end`],
      [owner.level > 1 ? 3 : 0, () => `if ${of("boolean")} then ${returnStatement(context)} end`],
      ...dialect.statements(context, of),
    ]),
  ].flat();
}

function assignment(context: Context): string | undefined {
  const { random } = context;
  const target = context.assignable();
  if (!target) return undefined;
  const { name, type } = target;
  if (random.percent(15)) {
    const wild = expression(context.inner({ isTame: false }), type, 1);
    return `${name} = ${context.switching(name, wild)}`;
  }
  const isNumeric = type === "integer" || type === "float" || type === "number";
  if (!isNumeric || random.percent(50)) return `${name} = ${expression(context, type)}`;
  return `${name} = ${name} ${random.pick("++-*")} ${expression(context, type, 1)}`;
}

function swap(context: Context): string | undefined {
  const [first, second] = [context.assignable(), context.assignable()];
  if (!first || !second || first === second) return undefined;
  const values = [first, second].map(({ type }) => expression(context, type, 1));
  if (first.type === second.type) values.splice(0, 2, second.name, first.name);
  return `${first.name}, ${second.name} = ${values.join(", ")}`;
}

function call(context: Context): string | undefined {
  const { random, program, owner } = context;
  const callee = context.callee((each) => !each.assignsOuterLocals || owner.mayAssignOuterLocals);
  if (!callee) return undefined;
  const values = argumentsFor(context, callee);
  const plain = `${callee.name}(${values.join(", ")})`;
  if ((callee.mayFail && !owner.mayFail) || random.percent(8)) {
    if (program.mayYield && !context.dialect.yieldsAcrossPcall) return undefined;
    const handler = 'function(e) note(debug.traceback("")) return e end';
    const catcher = random.percent(75)
      ? `pcall(${callee.name}`
      : `xpcall(${callee.name}, ${handler}`;
    return `show(${[catcher, ...values].join(", ")}))`;
  }
  const declare = (): string =>
    [...callee.results, "any" as const].map((type) => context.declare(type)).join(", ");
  return random.choose([
    [2, () => plain],
    [5, () => `local ${declare()} = ${plain}`],
    [2, () => `show(${plain})`],
    [1, () => `keep(select("#", ${plain}))`],
    [1, () => `show({${plain}})`],
    [1, () => `show(${program.use("pass")}(1e-30, ${plain}))`],
  ]);
}

/** Switches between two functions that were defined together. */
function changeCallee({ random, callees }: Context): string | undefined {
  const name: string | undefined = random.pick(
    callees.filter((each) => /^two/.test(each.name)),
  )?.name;
  return name && `${name}, ${name}b = ${name}b, ${name}`;
}

function conditional(context: Context): Lines {
  const condition = expression(context, context.random.percent(85) ? "boolean" : "any");
  const otherwise = context.random.percent(40) ? ["else", ...block(context.inner())] : [];
  return [`if ${condition} then`, ...block(context.inner()), ...otherwise, "end"];
}

function rarely(context: Context): Lines {
  const { clock, random } = context;
  const turn = context.lateTurn();
  const condition = random.percent(60)
    ? `${clock} == ${turn}`
    : `${clock} >= ${turn} and ${clock} < ${turn + 4}`;
  return [`if ${condition} then`, ...block(context.inner({ isRare: true, isTame: false })), "end"];
}

function closing(context: Context): Lines {
  const closer = `setmetatable({${expression(context, "number")}}, ${context.program.use("Closer")})`;
  return ["do", `  local closer <close> = ${closer}`, ...block(context.inner()), "end"];
}

function loop(context: Context): Lines | undefined {
  const { random, program, owner } = context;
  const { hasGoto } = context.dialect;
  const count = random.between(2, 4);
  if (!context.afford(3 * count)) return undefined;
  const inner = context.inner({ repeats: context.repeats * count, isInLoop: true });
  const of = (type: Type): string => expression(context, type, 1);
  const fixed = (type: Type): Variable["name"] => inner.declare(type, false);
  const body = (): string[] => block(inner, 3);
  const counter = program.newName("n");
  const limited = (head: string): Lines => [
    `local ${counter} = 0`,
    `${head} ${counter} = ${counter} + 1 if ${counter} > ${count} then break end`,
    ...body(),
    "end",
  ];
  const step = (): string => random.pick(["1", "2", "-1", "-3", "0x7fffffffffffffff"]);
  return random.choose<Lines>([
    [4, () => [`for ${fixed("integer")} = 1, ${count} do`, ...body(), "end"]],
    [2, () => limited(`for ${fixed("integer")} = ${of("integer")}, ${of("number")}, ${step()} do`)],
    [1, () => limited(`for ${fixed("float")} = ${of("float")}, ${of("number")}, 0.5 do`)],
    [1, () => limited(`for ${fixed("number")} = ${of("number")}, ${of("number")} do`)],
    [2, () => limited(`for ${fixed("integer")}, ${fixed("number")} in ipairs(${of("list")}) do`)],
    [1, () => limited(`for _, ${fixed("number")} in pairs({${of("number")}, ${of("number")}}) do`)],
    [1, () => limited(`while ${of("boolean")} do`)],
    [
      1,
      () => [
        `for ${fixed("float")} in function(_, v) if v < ${count} then return v + 1 end end, 0, 1e-30 do`,
        ...body(),
        "end",
      ],
    ],
    [
      1,
      () => [
        `local ${counter} = 0`,
        `repeat ${counter} = ${counter} + 1`,
        ...body(),
        `until ${counter} >= ${count} or ${expression(inner, "boolean")}`,
      ],
    ],
    [
      Number(hasGoto),
      () => [
        `for ${fixed("integer")} = ${count}, 1, -1 do`,
        `  if ${expression(inner, "boolean")} then goto ${counter} end`,
        ...body(),
        `::${counter}:: end`,
      ],
    ],
    [
      owner.level > 0 && hasGoto ? 1 : 0,
      () => [
        `do local ${counter} = 0 ::${counter}:: ${counter} = ${counter} + 1`,
        ...block(context.inner({ repeats: inner.repeats })),
        `if ${counter} < ${count} then goto ${counter} end end`,
      ],
    ],
  ]);
}
