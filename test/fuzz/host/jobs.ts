/**
 * Steps that start, answer, save and cancel jobs, and that run scripts in slices. The model of a job is its twin: the
 * same script with the same answers, in a VM that is never copied.
 */

import { isDeepStrictEqual } from "node:util";
import type { Lua, LuaJob, LuaOptions } from "../../../src/index.ts";
import type { Choices, Made } from "./choices.ts";
import { JobScriptWriter, TICK } from "./job-scripts.ts";
import type { Actions } from "./model.ts";
import { attempt, type World } from "./world.ts";

const MODES = ["staged", "staged", "boxed", "nan"];
const FUEL = 200_000;

/** One of the twins, with all that the host has seen of it. */
class Side {
  lua!: Lua;
  job!: LuaJob;
  readonly notes: string[] = [];
  bills: number[] = [];
  readonly signals: AbortSignal[] = [];
  readonly host;

  constructor(
    world: World,
    readonly name: string,
  ) {
    const { currentRun, suspend } = world.library;
    const enter = () => {
      const run = currentRun();
      const isOwn = run.lua === this.lua && isDeepStrictEqual(run.context, { name });
      world.check(isOwn, "context", "a job's host call had another context", run.context);
      return run;
    };
    this.host = {
      note: (...values: unknown[]) => void (enter(), this.notes.push(values.join(" "))),
      ask: (site: number) => (enter(), suspend({ site })),
      later: (site: number) => (enter(), Promise.resolve(site)),
      hang: () => (this.signals.push(enter().signal), new Promise(() => {})),
    };
  }

  open(world: World, options: LuaOptions): void {
    this.lua = new world.library.Lua(options);
    for (const [key, value] of Object.entries(this.host)) this.lua.globals.set(key, value);
  }

  get options() {
    const bills: number[] = (this.bills = []);
    return {
      stdout: (text: string) => void this.notes.push(text),
      usage: ({ fuel }: { fuel: number }) => void bills.push(fuel),
    };
  }
}

type State = Awaited<ReturnType<LuaJob["settled"]>> | { done: true; error: string };

export interface Twins extends Made {
  readonly name: string;
  readonly plain: Side;
  readonly moved: Side;
  readonly now: () => number;
  time: number;
  state: State;
  isStopped?: boolean;
  /** The ids that have been answered. */
  readonly used: number[];
}

const waitingJobs = (world: World): Twins[] => world.jobs.filter(({ state }) => !state.done);

function checkEnd(world: World, { plain, moved, state, isStopped }: Twins): void {
  for (const { bills, signals, notes } of [plain, moved]) {
    world.check(bills.length === 1, "task", "usage was not called once", bills);
    world.check(
      signals.every(({ aborted }) => aborted),
      "task",
      "a host call outlived its job",
    );
    if (isStopped || ("error" in state && state.error.includes("limit exceeded"))) continue;
    const sites = (verb: string): string[] =>
      notes.flatMap((note) => (note.startsWith(verb) ? note.split(" ")[1] : [])).sort();
    const isClosed = isDeepStrictEqual(sites("open "), sites("close "));
    world.check(isClosed, "close", "a task's variable was not closed once", notes);
  }
  world.check(
    plain.bills[0] === moved.bills[0],
    "job",
    "the bill differs",
    plain.bills,
    moved.bills,
  );
  world.tally.add("jobs that ended");
}

async function compare(world: World, twins: Twins): Promise<void> {
  const { plain, moved } = twins;
  const settle = ({ job }: Side): Promise<State> =>
    job.settled().catch(({ message }: Error) => ({ done: true, error: message }));
  const [expected, actual] = [await settle(plain), await settle(moved)];
  twins.state = expected;
  world.check(isDeepStrictEqual(expected, actual), "job", "its state differs", expected, actual);
  const isSame = isDeepStrictEqual(plain.notes, moved.notes);
  world.check(isSame, "job", "its course differs", plain.notes, moved.notes);
  const error = "error" in expected && !twins.isStopped ? expected.error : "failed";
  world.check(/failed|limit exceeded/.test(error), "working", "a job failed", error);
  if (expected.done) checkEnd(world, twins);
}

async function start(world: World, choices: Choices): Promise<void> {
  if (waitingJobs(world).length >= 2) return;
  for (const each of world.jobs) if (each.state.done) closeTwins(each);
  const [name, source] = [world.newName("job"), new JobScriptWriter(choices, true).script()];
  const limits = { fuel: choices.percent(10) ? choices.between(2000, 6000) : FUEL };
  const [plain, moved] = [new Side(world, name), new Side(world, name)];
  const now = (): number => twins.time;
  const state = { done: true, error: "" } as const;
  const twins: Twins = {
    origin: choices.origin,
    name,
    plain,
    moved,
    now,
    time: 1e12,
    state,
    used: [],
  };
  world.log.push(
    `const ${name} = new Lua({ now }).start(\`${source}\`, ${world.show({ limits })});`,
  );
  world.jobs.push(twins);
  for (const side of [plain, moved]) {
    side.open(world, { now });
    side.job = side.lua.start(source, { ...side.options, name, limits, context: { name } });
  }
  await compare(world, twins);
}

/** Goes on in a fork or in a restored VM, and closes the VM that it was in. */
function move(world: World, { name, moved, now }: Twins, choices: Choices): void {
  const [floats, isFork] = [choices.pick(MODES), choices.percent(30)];
  const { lua, host, options: jobs } = moved;
  world.log.push(
    `[${name}] = ${isFork ? "lua.fork()" : `Lua.restore(lua.snapshot(), { floats: "${floats}" })`}.jobs;`,
  );
  moved.lua = isFork
    ? lua.fork({ jobs })
    : world.library.Lua.restore(lua.snapshot({ host }), { host, floats, now, jobs });
  [moved.job] = moved.lua.jobs;
  lua.close();
  world.tally.add("jobs forked or restored");
}

type JobAction = (world: World, twins: Twins, choices: Choices) => void;

/** The job may be moved before the action, and again before it has gone on. */
const onJob = (action: JobAction) => async (world: World, choices: Choices) => {
  for (let count = choices.variant ? 1 : choices.between(1, 4); count > 0; count--) {
    const twins = choices.among(waitingJobs(world));
    if (!twins || world.broken) return;
    if (choices.percent(40)) move(world, twins, choices);
    action(world, twins, choices);
    if (!twins.isStopped && choices.percent(15)) move(world, twins, choices);
    await compare(world, twins);
  }
};

function answer(world: World, twins: Twins, choices: Choices): void {
  const { name, state, plain, moved, used } = twins;
  const open = state.done ? [] : [...state.waiting];
  if (open.length === 0 || choices.percent(10)) wait(world, twins, choices);
  for (let count = choices.between(1, 3); count > 0 && open.length > 0; count--) {
    const [{ id }] = open.splice(choices.below(open.length), 1);
    const fails = choices.percent(10);
    world.log.push(
      `${name}.${fails ? `fail(${id}, new Error("failed"))` : `answer(${id}, ${id / 4})`};`,
    );
    const [first, second] = [plain, moved].map(({ job }) =>
      attempt(() => (fails ? job.fail(id, new Error("failed")) : job.answer(id, id / 4))),
    );
    world.check(
      first.error?.message === second.error?.message,
      "job",
      "an answer was refused",
      second.error,
    );
    used.push(id);
  }
}

/** Only one twin gets it, so any change shows. */
function answerWrongly(world: World, { name, moved, used }: Twins, choices: Choices): void {
  const id = choices.pick([0, -1, 1e6, ...used, ...used]);
  world.log.push(`${name}.answer(${id}, "again");`);
  world.check(
    attempt(() => moved.job.answer(id, "again")).error,
    "job",
    "a wrong id was taken",
    id,
  );
}

function wait(world: World, twins: Twins, choices: Choices): void {
  twins.time += choices.between(1, 3) * TICK * 1000;
  world.log.push(`${twins.name}.now = ${twins.time};`);
}

function cancel(world: World, twins: Twins): void {
  world.log.push(`${twins.name}.cancel();`);
  twins.isStopped = true;
  for (const { job } of [twins.plain, twins.moved]) void job.cancel();
}

function runInSlices(world: World, choices: Choices): void {
  const source = new JobScriptWriter(choices, false).script();
  const slice = { fuel: choices.pick([3, 20, 100, 400]) };
  world.log.push(
    `lua.coroutine(lua.load(\`${source}\`), ${world.show({ slice })}); // resumed until it ends`,
  );
  const [expected, actual] = [{}, { slice }].map((options) => {
    const notes: unknown[] = [];
    const lua = new world.library.Lua({ stdout: (text) => void notes.push(text) });
    lua.globals.set("note", (...values: unknown[]) => void notes.push(values.join(" ")));
    const actor = lua.coroutine(lua.load(source, { name: "actor" }), options);
    const { value, error } = attempt(() => {
      let step = actor.resume();
      for (; step.paused; step = actor.resume()) {
        world.tally.add("slices used up");
        if (choices.percent(2)) lua.run("collectgarbage()");
      }
      return step.values;
    });
    lua.close();
    return [notes, value, error?.message];
  });
  world.check(isDeepStrictEqual(expected, actual), "slice", "its course differs", expected, actual);
}

export function closeTwins({ plain, moved }: Twins): void {
  plain.lua.close();
  moved.lua.close();
}

export const JOB_ACTIONS: Actions = [
  [6, start],
  [14, onJob(answer)],
  [3, onJob(wait)],
  [2, onJob(answerWrongly)],
  [1, onJob(cancel)],
  [2, runInSlices],
];
