/** Functions, most of them small enough to be inlined. Each calls only those defined before it. */

import { isSubtype, type Callee, type Context, type FunctionState, type Type } from "./context.ts";
import { argumentsFor, expression, someType } from "./expressions.ts";
import { indented, statements, type Lines } from "./statements.ts";

type Signature = Omit<Callee, "name" | "cost">;

export function returnStatement(context: Context): string {
  const { random, owner } = context;
  const fits = ({ results, assignsOuterLocals, mayFail }: Callee): boolean =>
    owner.results.every((type, index) => isSubtype(results[index] ?? "any", type)) &&
    (!assignsOuterLocals || owner.mayAssignOuterLocals) &&
    (!mayFail || owner.mayFail);
  const callee = random.percent(45) ? context.callee(fits) : undefined;
  // An extra result would reach a function that takes it for a number.
  if (callee && callee.results.length === owner.results.length)
    return `return ${callee.name}(${argumentsFor(context, callee).join(", ")})`;
  const values = owner.results.map((type) => expression(context, type));
  if (owner.isVararg && random.percent(40)) values.push("...");
  else if (random.percent(10)) values.push(expression(context, "number"));
  return `return ${values.join(", ")}`;
}

/** A function's parameter list and lines, and the cost of a call. */
function write(
  context: Context,
  { parameters, results, isVararg, assignsOuterLocals, mayFail }: Signature,
  ending: (inner: Context, names: string[]) => Lines = (inner) => [returnStatement(inner)],
): [string, Lines, number] {
  const owner: FunctionState = {
    level: Math.max(context.owner.level, 1) + 1,
    results,
    isVararg,
    mayAssignOuterLocals: assignsOuterLocals,
    mayFail,
    cost: 1,
  };
  const inner = context.inner({ owner, clock: "tick", repeats: 1, isInLoop: false, isRare: false });
  const names = parameters.map((type) => inner.declare(type));
  const lines = [
    ...statements(inner, 0, context.random.pick([0, 1, 2, 3])),
    ...ending(inner, names),
  ];
  return [[...names, ...(isVararg ? ["..."] : [])].join(", "), indented(lines), owner.cost];
}

export function defineFunction(context: Context): Lines {
  const { random, program } = context;
  const type = (): Type => (random.percent(50) ? "number" : someType(context));
  const signature: Signature = {
    parameters: random.several(0, 3, type),
    results: random.several(random.percent(15) ? 0 : 1, random.pick([1, 1, 3]), type),
    isVararg: random.percent(18),
    assignsOuterLocals: context.owner.mayAssignOuterLocals && random.percent(25),
    mayFail: random.percent(15),
  };
  const name = program.newName("fn");
  const define = (callee: string, head: string, tail = "end"): Lines => {
    const [parameters, lines, cost] = write(context, signature);
    context.callees.push({ ...signature, name: callee, cost });
    return [`${head.replace("%", parameters)}`, ...lines, tail];
  };
  return random.choose<Lines>([
    [10, () => define(name, `local function ${name}(%)`)],
    [context.owner.level === 0 ? 2 : 0, () => define(name, `function ${name}(%)`)],
    [2, () => define(`${name}.f`, `local ${name} = {f = function(%)`, "end}")],
    [3, () => interchangeable(context, signature)],
    [2, () => recursive(context, name)],
    [2, () => coroutine(context, name)],
    [
      signature.parameters.length > 0 ? 1 : 0,
      () => define(name, `local ${name} = setmetatable({}, {__call = function(_, %)`, "end})"),
    ],
  ]);
}

function interchangeable(context: Context, signature: Signature): Lines {
  const name = context.program.newName("two");
  const bodies = [write(context, signature), write(context, signature)];
  context.callees.push({ ...signature, name, cost: Math.max(...bodies.map((each) => each[2])) });
  return bodies.flatMap(([parameters, lines], index) => [
    `local function ${name}${index === 0 ? "" : "b"}(${parameters})`,
    ...lines,
    "end",
  ]);
}

const NUMERIC: Signature = {
  parameters: ["number"],
  results: ["number"],
  isVararg: false,
  assignsOuterLocals: false,
  mayFail: false,
};

function recursive(context: Context, name: string): Lines {
  const { random } = context;
  const depth = random.between(1, 3);
  const [parameter, lines, cost] = write(context, NUMERIC, (inner) => {
    const again = `${name}r(depth - 1, ${expression(inner, "number")})`;
    return [
      `if depth == 0 then return ${expression(inner, "number")} end`,
      `return ${random.percent(40) ? again : `${expression(inner, "number", 1)} + ${again}`}`,
    ];
  });
  context.callees.push({ ...NUMERIC, name, cost: cost * (depth + 1) });
  return [
    `local function ${name}r(depth, ${parameter})`,
    ...lines,
    "end",
    `local function ${name}(n) return ${name}r(${depth}, n) end`,
  ];
}

/** Its locals stay on a suspended stack between calls. */
function coroutine(context: Context, name: string): Lines {
  const [parameter, lines, cost] = write(context, NUMERIC, (inner, [given]) => [
    `while true do ${given} = coroutine.yield(${expression(inner, "number")})`,
    ...indented(statements(inner.inner(), 1, 2)),
    "end",
  ]);
  context.callees.push({ ...NUMERIC, name, cost });
  // A return would leave the coroutine dead, so the body runs again.
  return [
    `local function ${name}c(${parameter})`,
    ...lines,
    "end",
    `local ${name} = coroutine.wrap(function(n) while true do n = coroutine.yield((${name}c(n))) end end)`,
  ];
}
