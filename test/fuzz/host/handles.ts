/** Steps in which a run hands out functions, coroutines and tables, which must keep to its limits. */

import type { Lua, LuaCallable, LuaCoroutine, LuaTable } from "../../../src/index.ts";
import type { Choices } from "./choices.ts";
import type { Actions, Scope } from "./model.ts";
import { inScope } from "./vms.ts";
import { attempt, type Outcome, type World } from "./world.ts";

const FUEL = 2000;
const SPIN = "function(turns) for _ = 1, turns do end end";

/** A value that runs a loop, and how the host has it do that. */
interface Carrier {
  readonly source: string;
  readonly tables?: "handle";
  spin(value: never, turns: number): unknown;
}

const CARRIERS: readonly Carrier[] = [
  { source: SPIN, spin: (spin: LuaCallable, turns) => spin(turns) },
  {
    source: `{ list = { ${SPIN} } }`,
    spin: ({ list }: { list: LuaCallable[] }, turns) => list[0](turns),
  },
  {
    source: `function() return ${SPIN} end`,
    spin: (make: LuaCallable<LuaCallable>, turns) => make()(turns),
  },
  {
    source: `coroutine.create(function(turns) while true do for _ = 1, turns do end turns = coroutine.yield() end end)`,
    spin: (coroutine: LuaCoroutine, turns) => coroutine.resume(turns),
  },
  {
    source: `setmetatable({}, { __index = function(_, turns) for _ = 1, turns do end end })`,
    tables: "handle",
    spin: (table: LuaTable, turns) => table.get(turns),
  },
  {
    source: `{ spin = ${SPIN} }`,
    tables: "handle",
    spin: (table: LuaTable, turns) => (table.get("spin") as LuaCallable)(turns),
  },
];

function receiver(world: World, lua: Lua, { tables }: Carrier, take: (value: never) => unknown) {
  return world.call(lua.function(take, { tables }), "take");
}

/** The host keeps what a run hands out, for later steps to call. */
function handOut(world: World, scope: Scope, choices: Choices): void {
  const [carrier, way, { vm }] = [choices.pick(CARRIERS), choices.below(3), scope];
  const [name, isStopped] = [world.newName("handle"), way === 2];
  let value: unknown;
  const take = receiver(world, vm.lua, carrier, (given) => void (value = given));
  const options = { limits: { fuel: FUEL }, tables: carrier.tables };
  const passing = `(...)(${carrier.source})${isStopped ? " while true do end" : ""}`;
  if (way === 0) value = world.evaluate(scope, `return ${carrier.source}`, options);
  else world.run(scope, passing, { ...options, args: [take] });
  world.log.push(`const ${name} = ${way === 0 ? "result" : "taken"};`);

  let isSpent = false;
  const check = (choices: Choices): void => {
    if (isSpent) return;
    const turns = choices.pick([FUEL / 2, FUEL * 3]);
    world.log.push(`spin(${name}, ${turns});`);
    const outcome = attempt(() => carrier.spin(value as never, turns));
    const isOutOfFuel = outcome.error?.limit === "fuel";
    if (isStopped) world.check(isOutOfFuel, "limit", "a stopped run's handle ran", outcome.error);
    else if (turns < FUEL) world.succeeded(outcome, "a call within a handle's limits");
    else world.check(isOutOfFuel, "limit", "a handle lost its run's limits", outcome.error);
    // A coroutine that a limit has stopped is dead.
    isSpent = isOutOfFuel && carrier.source.startsWith("coroutine");
  };
  world.callables.push({ origin: choices.origin, vm, check });
}

function callHandle(world: World, choices: Choices): void {
  choices.among(world.callables.filter(({ vm }) => !vm.isClosed))?.check(choices);
}

/** Each call is within the run's fuel, and together they are not. */
async function spendTogether(world: World, scope: Scope, choices: Choices): Promise<void> {
  const [carrier, { lua }] = [choices.pick(CARRIERS), scope.vm];
  const take = receiver(world, lua, carrier, async (value) => {
    await null;
    for (let count = 0; count < 8; count++) carrier.spin(value, FUEL / 2);
  });
  world.call(take, `async (value) => { await null; repeat(8, () => spin(value, ${FUEL / 2})); }`);
  const source = `(...)(${carrier.source})`;
  const options = world.prepare(scope, "runAsync", source, {
    args: [take],
    limits: { fuel: FUEL },
  });
  const { error } = await lua.runAsync(source, options).then(
    (value): Outcome => ({ value }),
    (error): Outcome => ({ error }),
  );
  world.check(error?.limit === "fuel", "limit", "a handle did not spend its run's fuel", error);
}

/** A handle keeps its object until it has been released as often as it was handed out. */
function release(world: World, scope: Scope, choices: Choices): void {
  if (!("release" in world.library.LuaTable.prototype)) return;
  const value = choices.pick(["{ 1 }", "function() return weak end", "coroutine.create(print)"]);
  world.evaluate(
    scope,
    `weak = setmetatable({}, { __mode = "v" }) strong = ${value} weak[1] = strong`,
  );
  const handles = choices.several(1, 3, () =>
    world.evaluate(scope, "return strong", { tables: "handle" }),
  );
  const isAlive = (): unknown =>
    world.evaluate(scope, "strong = nil collectgarbage() return weak[1] ~= nil");
  for (const handle of handles) {
    world.check(isAlive(), "working", "a handle lost its object before its last release");
    world.log.push("result.release();");
    (handle as LuaTable).release();
  }
  world.check(!isAlive(), "memory", "a released handle keeps its object");
}

export const HANDLE_ACTIONS: Actions = [
  [5, inScope(handOut)],
  [7, callHandle],
  [2, inScope(spendTogether)],
  [1, inScope(release)],
];
