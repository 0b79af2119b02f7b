/**
 * Times that can tell a difference of a percent or two. Each process has every mode's kernel, and runs a program in one
 * mode right after another, for some tens of milliseconds each. So a slow spell falls on both, and a median drops the
 * pairs that it splits. The interval is over the processes, since each has its own luck in where its code and data lie.
 */
import { fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { Lua } from "../../src/embed/lua.ts";
import type { Tier } from "../../src/jit/compiler.ts";
import type { Script } from "../../src/lab/session.ts";
import {
  geometricMean,
  inTurn,
  median,
  pairedRatio,
  type Ratio,
  sum,
} from "../../src/lab/statistics.ts";
import { showProgress } from "../../src/lab/terminal.ts";
import { generateModules, installModules, type Modules, settle } from "../../src/lab/warmth.ts";
import { SPARES } from "../../src/runtime/kernel-instance.ts";
import { parseMode } from "../../src/value/modes.ts";

export const CHILD_FLAG = "--short-rounds";
const PROCESSES = 5;
const FEWEST_ROUNDS = 2;

export interface Contest {
  readonly script: Script;
  readonly tier: Tier;
  /** The first is the base. */
  readonly modes: readonly string[];
}

interface Request {
  readonly contests: readonly Contest[];
  readonly modules: ReadonlyMap<string, Modules>;
  readonly seconds: number;
}

interface Reply {
  /** By contest, and then by mode. */
  readonly ratios: number[][];
  readonly rounds: number;
}

function timeOf({ script, tier }: Contest, floats: string): number {
  const lua = new Lua({ floats, tier, collector: "full", libs: "all", seed: 0, stdout: () => {} });
  lua.globals.set("arg", script.args);
  const main = lua.load(readFileSync(script.file));
  const [started, used] = [performance.now(), process.cpuUsage()];
  main();
  const [wallMs, { user, system }] = [performance.now() - started, process.cpuUsage(used)];
  lua.close();
  // The wall clock includes other processes' turns, and the processor's time includes V8's other threads.
  return Math.min(wallMs, (user + system) / 1000);
}

/** What a process does that was started with `CHILD_FLAG`. */
export async function serveRounds(): Promise<void> {
  const [{ contests, modules, seconds }] = (await once(process, "message")) as [Request];
  for (const [mode, each] of modules) installModules(parseMode(mode), undefined, each);
  // Each mode keeps its memory from one run to the next.
  SPARES.count = modules.size;
  settle();
  const samples = contests.map(({ modes }) => modes.map((): number[] => []));
  const end = performance.now() + 1000 * seconds;
  let rounds = 0;
  for (; rounds < FEWEST_ROUNDS || performance.now() < end; rounds++) {
    contests.forEach((contest, index) => {
      const order = inTurn(contest.modes, rounds + index);
      const times = new Map(order.map((mode) => [mode, timeOf(contest, mode)]));
      const [base] = contest.modes.map((mode) => times.get(mode) as number);
      contest.modes.forEach((mode, at) =>
        samples[index][at].push((times.get(mode) as number) / base),
      );
    });
  }
  const reply: Reply = { ratios: samples.map((each) => each.map(median)), rounds };
  process.send?.(reply, () => process.disconnect());
}

export class ShortRounds {
  private constructor(
    private readonly contests: readonly Contest[],
    private readonly replies: readonly Reply[],
  ) {}

  static async run(contests: readonly Contest[], seconds: number): Promise<ShortRounds> {
    const names = new Set(contests.flatMap(({ modes }) => modes));
    const modules = new Map([...names].map((name) => [name, generateModules(parseMode(name))]));
    const replies: Reply[] = [];
    while (replies.length < PROCESSES) {
      showProgress(`short rounds: process ${replies.length + 1} of ${PROCESSES}`);
      const child = fork(process.argv[1], [CHILD_FLAG], { serialization: "advanced" });
      child.send({ contests, modules, seconds: seconds / PROCESSES } satisfies Request);
      child.on("message", (reply: Reply) => replies.push(reply));
      const [status] = await once(child, "close");
      if (status !== 0) throw new Error("a program failed in the short rounds");
    }
    showProgress("");
    return new ShortRounds(contests, replies);
  }

  get method(): string {
    const rounds = sum(this.replies.map((each) => each.rounds));
    return `Measured in ${rounds} short rounds over ${PROCESSES} processes.`;
  }

  /** The time of a mode against the base's, as the geometric mean over some of the contests. */
  ratio(contests: readonly Contest[], mode: string): Ratio {
    const means = this.replies.map(({ ratios }) =>
      geometricMean(
        contests.map((each) => ratios[this.contests.indexOf(each)][each.modes.indexOf(mode)]),
      ),
    );
    return pairedRatio(
      means,
      means.map(() => 1),
    );
  }
}
