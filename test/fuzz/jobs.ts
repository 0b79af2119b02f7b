/** Jobs in forks and snapshots: at random calls of generated programs, and with random damage. */

import { readFileSync } from "node:fs";
import { vmOfLua } from "../../src/embed/internal.ts";
import { currentRun, Lua, LuaError, LuaSnapshotError, suspend } from "../../src/index.ts";
import { type Finding, firstDifference, type Tally } from "./finding.ts";
import { type PlanOptions, planFor } from "./plan.ts";
import { Random } from "./random.ts";
import { damage, optionsFor, pausingProgram, SHOWING, verify } from "./snapshots.ts";
import { type Configuration, setHeat } from "./subject.ts";

const TRANSFERS = 5;
/** The places under which a generated program may be that cannot be saved. */
const KNOWN_OBSTACLES = /waiting under '(table\.sort|table\.foreachi|load)'/;
/** Only Lua 5.5 lets a coroutine close itself. */
const CLOSING_ITSELF = /waiting under 'coroutine\.close'/;

/** Runs a program as one of two tasks of a job. Unlike a coroutine, that can wait anywhere. */
const HARNESS = `
  local source = ...
  ${SHOWING}
  note, isSubject = show, true
  local program, problem = assert((loadstring or load)(source, "=program"))
  local task = require "neap.task"
  task.race { function() problem = select(2, pcall(program)) end, function() task.sleep(1e6) end }
  return concat(lines, "\\n") .. describe(problem)`;

function optionsWithTasks(configuration: Configuration) {
  const options = optionsFor(configuration);
  return { ...options, libs: [...(options.libs as []), "package" as const] };
}

/** Gives the output, and the number of calls of `pause` that could have waited. */
async function outputOf(
  source: string,
  configuration: Configuration,
  waits: () => boolean,
  transfer: (lua: Lua, host: object) => Lua,
): Promise<{ lines: string[]; calls: number }> {
  let calls = 0;
  const pause = (): unknown => {
    const { driver, threads } = vmOfLua(currentRun().lua);
    if (driver.run.isFinalizing || threads.hasHooks) return undefined;
    // A message handler that has been saved no longer sees the frames that failed.
    const isHandler = threads.currentState.activations.some(
      (each) => each.internalCall === "handler",
    );
    if (isHandler && source.includes("debug.")) return undefined;
    return (calls++, waits() ? suspend(undefined) : undefined);
  };
  let lua = new Lua(optionsWithTasks(configuration));
  setHeat(vmOfLua(lua), configuration);
  lua.globals.set("pause", pause);
  for (let job = lua.start(HARNESS, { args: [source] }); ;) {
    const state = await job.settled();
    if (state.done) return (lua.close(), { lines: String(state.values[0]).split("\n"), calls });
    lua = transfer(lua, { pause });
    [job] = lua.jobs;
    job.answer(state.waiting[0].id, undefined);
  }
}

async function transferProblem(seed: number, options: PlanOptions, tally: Tally) {
  const random = new Random(seed);
  const { configurations, turns } = planFor(seed, options);
  const source = pausingProgram(seed, turns, options);
  const { lines, calls } = await outputOf(
    source,
    configurations[0],
    () => false,
    (lua) => lua,
  );
  let current = configurations[1];
  const copy = (lua: Lua, host: object): Lua => {
    if (random.percent(30)) return lua.fork();
    const bytes = lua.snapshot({ host });
    current = random.pick(configurations);
    const prepare = (restored: Lua) => (setHeat(vmOfLua(restored), current), host);
    return Lua.restore(bytes, { ...optionsWithTasks(current), host: prepare });
  };
  const transfer = (lua: Lua, host: object): Lua => {
    let next: Lua;
    try {
      next = copy(lua, host);
    } catch (error) {
      const isKnown = (message: string): boolean =>
        KNOWN_OBSTACLES.test(message) ||
        (options.version === "5.5" && CLOSING_ITSELF.test(message));
      if (!(error instanceof LuaSnapshotError && isKnown(error.message))) throw error;
      return (tally.add("jobs that could not be saved"), lua);
    }
    tally.add("jobs forked or restored");
    setHeat(vmOfLua(next), current);
    lua.close();
    if (random.percent(30)) verify(next);
    return next;
  };
  const actual = await outputOf(source, current, () => random.below(calls) < TRANSFERS, transfer);
  return firstDifference(lines, actual.lines);
}

async function* findings(
  seeds: readonly number[],
  title: string,
  check: (seed: number) => Promise<string | undefined>,
): AsyncGenerator<Finding> {
  for (const seed of seeds) {
    const detail = await check(seed).catch(
      (thrown) => `${thrown?.stack ?? JSON.stringify(thrown)}`,
    );
    if (detail !== undefined) yield { seed, title, explain: () => detail };
  }
}

export function fuzzJobTransfers(seeds: readonly number[], options: PlanOptions, tally: Tally) {
  return findings(seeds, "a saved job differs from the unbroken one", (seed) =>
    transferProblem(seed, options, tally),
  );
}

const SAMPLE_OPTIONS = {
  limits: { memory: 4 << 20, fuel: 1e5 },
  now: () => 0,
  stdout() {},
  stderr() {},
};
const SAMPLE_HOST = { wait: (value: unknown) => suspend({ value }) };
const MAX_ANSWERS = 12;
let samples: Uint8Array[] | undefined;

/** Answers all of a job's requests with what they ask, and says whether it had any. */
async function answerAll(lua: Lua): Promise<boolean> {
  const [job] = lua.jobs;
  const state = await job?.settled();
  if (!state || state.done) return false;
  for (const { id, request } of state.waiting)
    job.answer(id, (request as { value?: unknown })?.value);
  return state.waiting.length > 0;
}

/** Each has a job whose tasks wait in all the places of the test script, at other calls. */
async function makeSamples(): Promise<Uint8Array[]> {
  const lua = new Lua({ ...SAMPLE_OPTIONS, limits: {} });
  lua.globals.set("wait", SAMPLE_HOST.wait);
  const places = lua.run(readFileSync("test/snapshots/places.lua"), { tables: "handle" });
  const source = `local list = {} for _, place in pairs(...) do list[#list + 1] = place end
    require("neap.task").all(list)`;
  const job = lua.start(source, { args: [places], context: { tenant: [1] } });
  const made = [];
  while (made.length < 12 && !(await job.settled()).done) {
    made.push(lua.snapshot({ host: SAMPLE_HOST }));
    await answerAll(lua);
  }
  return made;
}

async function forgeryProblem(seed: number, tally: Tally): Promise<undefined> {
  const random = new Random(seed);
  const bytes = damage(random, random.pick((samples ??= await makeSamples())));
  let lua: Lua | undefined;
  try {
    lua = Lua.restore(bytes, { ...SAMPLE_OPTIONS, host: SAMPLE_HOST });
    tally.add("forged jobs that restore");
    if (seed % 4 === 0) verify(lua);
    for (let count = 0; count < MAX_ANSWERS && (await answerAll(lua)); count++);
  } catch (error) {
    if (!(error instanceof LuaError || error instanceof LuaSnapshotError)) throw error;
  }
  if (lua && seed % 4 === 1) verify(lua);
  lua?.close();
}

export function fuzzJobForgeries(seeds: readonly number[], tally: Tally) {
  return findings(seeds, "a forged job does harm", (seed) => forgeryProblem(seed, tally));
}
