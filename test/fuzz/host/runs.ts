/** Steps that start, interleave and stop runs. A run waits at a gate, which only a later step opens. */

import { setImmediate as turn } from "node:timers/promises";
import type { Limits, LuaFunction } from "../../../src/index.ts";
import type { Choices, Made } from "./choices.ts";
import type { Actions, Scope, Vm } from "./model.ts";
import { checkResources } from "./resources.ts";
import { ScriptWriter } from "./scripts.ts";
import { attempt, context, type Outcome, type World } from "./world.ts";

export interface Run extends Made {
  readonly name: string;
  readonly vm: Vm;
  /** Whether it leaves its resources in use. */
  readonly keeps: boolean;
  readonly controller: AbortController;
  gate?: () => void;
  /** It has been aborted, or its VM closed. */
  isStopping?: boolean;
  ending?: "returned" | "failed" | "was stopped";
  hasSucceeded?: boolean;
}

/** A little more than the scheduler lets runs have before it gives the event loop a turn. */
const TURN_MS = 3.5;
const PATIENCE_MS = 5000;
/** What the scripts and the host's functions raise on purpose. */
const INTENDED = /failed|no more rows/;

export const runsOf = (world: World, vm?: Vm): Run[] =>
  [...world.runs.values()].filter((run) => !run.ending && (!vm || run.vm === vm));

/** `mayBeLate` is for clean-up, which may come after the run's end. */
export function checkContext(world: World, name: string, place: string, mayBeLate = false): Run {
  const [run, found] = [world.runs.get(name)!, context.getStore()];
  world.check(found === name, "context", `${place} had another context`, name, found);
  const isOver = run.ending ?? run.isStopping;
  world.check(mayBeLate || !isOver, "limit", "a script went on after its run's end", name);
  world.tally.add("contexts checked");
  return run;
}

export function waitAtGate(run: Run): Promise<void> {
  // Several of its tasks may be waiting.
  const earlier = run.gate;
  return new Promise((resolve) => (run.gate = () => (earlier?.(), resolve())));
}

export function abortRun(run: Run): void {
  run.isStopping = true;
  context.run("abort", () => run.controller.abort());
}

export function addRunFunctions(world: World): void {
  const enter = (name: string): Run => checkContext(world, name, "a host function");
  Object.assign(world.functions, {
    here: (name: string, place = "a host function") =>
      void checkContext(world, name, place, place === "stdout"),
    wait: (name: string) => waitAtGate(enter(name)),
    callNow: (name: string, callback: () => void) => void (enter(name), callback()),
    async callLater(name: string, [callback]: (() => void)[]) {
      const run = enter(name);
      await waitAtGate(run);
      await run.vm.lua.callAsync(callback);
    },
    useUpTurn(name: string) {
      enter(name);
      for (const end = performance.now() + TURN_MS; performance.now() < end;);
    },
  });
}

/** Waits until every run has ended or is at a gate. */
export async function settle(world: World): Promise<void> {
  if (world.runs.size === 0) return;
  const deadline = performance.now() + PATIENCE_MS;
  do await turn();
  while (
    runsOf(world).some((run) => !run.gate || run.isStopping) &&
    world.check(performance.now() < deadline, "working", "a run hangs")
  );
}

function newRun(world: World, { vm }: Scope, origin: number, keeps: boolean): Run {
  const run = { origin, name: world.newName("run"), vm, keeps, controller: new AbortController() };
  world.call(run.controller.signal, `${run.name}.signal`);
  world.runs.set(run.name, run);
  return run;
}

function noteEnd(world: World, run: Run, { error }: Outcome): void {
  const isStopped = error && (error.limit ?? run.isStopping);
  run.ending = isStopped ? "was stopped" : error ? "failed" : "returned";
  run.hasSucceeded = !error;
  world.check(error ?? !run.isStopping, "limit", "a stopped run gave a result", run.name);
  if (error && !isStopped)
    world.check(INTENDED.test(error.message), "working", "a run failed", run.name, error);
  world.tally.add(`runs of which the script ${run.ending}`);
}

/** The script is loaded first, so that a little fuel runs out in it and not in the compiler. */
function load(world: World, { vm, env }: Scope, source: string): LuaFunction {
  const options = env && { env: env.table };
  const text = `${vm.name}.load(\`${source}\`${options ? `, ${world.show(options)}` : ""})`;
  return world.declare("script", vm.lua.load(source, options), text);
}

function start(
  world: World,
  run: Run,
  script: LuaFunction,
  isAsync: boolean,
  limits?: Limits,
): void {
  const [{ lua, name }, options] = [run.vm, { limits, signal: run.controller.signal }];
  const args = world.show([script, [run.name], options]).slice(1, -1);
  world.log.push(`${name}.${isAsync ? "callAsync" : "call"}(${args});`);
  const end = (outcome: Outcome): void => noteEnd(world, run, outcome);
  context.run(run.name, () => {
    if (!isAsync) return end(attempt(() => lua.call(script, [run.name], options)));
    lua.callAsync(script, [run.name], options).then(
      (value) => end({ value }),
      (error) => end({ error }),
    );
  });
}

async function startSome(world: World, choices: Choices): Promise<void> {
  for (let count = choices.pick([1, 1, 2, choices.variant ? 1 : 3]); count > 0; count--) {
    const scope = choices.among(world.scopes);
    if (!scope) return;
    const [isAsync, writer] = [choices.percent(75), new ScriptWriter(choices)];
    const script = load(world, scope, writer.script(isAsync));
    let limits: Limits | undefined;
    if (choices.percent(15)) limits = { fuel: choices.between(1, 150) };
    else if (writer.isEndless) limits = choices.percent(10) ? { time: 1 } : { fuel: 25_000 };
    start(world, newRun(world, scope, choices.origin + count, false), script, isAsync, limits);
  }
  await settle(world);
  checkResources(world);
}

/** Stops one script at each of several steps in a row, since a fault in clean-up may need just one of them. */
function stopAtEachStep(world: World, choices: Choices): void {
  const scope = choices.among(world.scopes);
  if (!scope) return;
  const script = load(world, scope, new ScriptWriter(choices).script(false));
  const [first, { log }] = [choices.between(1, 80), world];
  for (let fuel = first; fuel < first + 12 && !world.broken; fuel++) {
    const run = newRun(world, scope, choices.origin + fuel, false);
    if (fuel > first) log.pop();
    start(world, run, script, false, { fuel });
    if (fuel > first) log.push(`${log.pop()} // after the same with each fuel from ${first}`);
    checkResources(world);
    if (run.ending !== "was stopped") break;
  }
}

function keep(world: World, choices: Choices): void {
  const [source, scope] = [new ScriptWriter(choices).keeping(), choices.among(world.scopes)];
  if (!scope) return;
  const run = newRun(world, scope, choices.origin, true);
  const outcome = context.run(run.name, () => world.run(scope, source, { args: [run.name] }));
  noteEnd(world, run, outcome);
}

/** The gates of runs that have ended are opened too, which must not bring them back. */
async function openGates(world: World, choices: Choices): Promise<void> {
  const waiting = [...world.runs.values()].filter((run) => run.gate);
  const [isAll, one] = [choices.percent(50), choices.among(waiting)];
  if (!one) return;
  for (const run of isAll ? waiting : [one]) {
    world.log.push(`${run.name}.openGate();`);
    const gate = run.gate!;
    run.gate = undefined;
    gate();
  }
  await settle(world);
  checkResources(world);
}

async function abort(world: World, choices: Choices): Promise<void> {
  const run = choices.among(runsOf(world));
  if (!run) return;
  world.log.push(`${run.name}.abort();`);
  abortRun(run);
  await settle(world);
  checkResources(world);
}

export const RUN_ACTIONS: Actions = [
  [10, startSome],
  [2, stopAtEachStep],
  [4, keep],
  [14, openGates],
  [3, abort],
];
