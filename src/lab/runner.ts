/** Makes timed runs, each in a fresh process that has done the same things whatever its mode. */

import { availableParallelism } from "node:os";
import { parseMode } from "../value/modes.ts";
import { IsolatedRun, type Outcome } from "./isolate.ts";
import type { Trial } from "./measure.ts";
import { generateModules, type Modules, settle } from "./warmth.ts";

/** Each process of a batch holds its live heap while it waits. */
const BATCH_SIZE = Math.min(availableParallelism(), 4);

export class Runner {
  private readonly modules = new Map<string, Modules>();

  constructor(
    /** The path of the lab's bundle: see main.ts. */
    private readonly program: string,
    private readonly spool: number,
    private readonly timeoutMs: number,
  ) {}

  /**
   * Optimising a kernel takes longer than a short script, so a batch of processes does that side by
   * side. Once all of them are idle, their scripts run one at a time.
   */
  async run(trials: readonly Trial[], announce: (trial: Trial) => void): Promise<Outcome[]> {
    const modules = trials.map((trial) => this.modulesFor(trial));
    const outcomes: Outcome[] = [];
    for (let first = 0; first < trials.length; first += BATCH_SIZE) {
      const batch = trials.slice(first, first + BATCH_SIZE);
      announce(batch[0]);
      const processes = batch.map(
        (trial, index) => new IsolatedRun(this.program, trial, modules[first + index], this.spool),
      );
      await Promise.all(processes.map(({ ready }) => ready));
      for (const [index, trial] of batch.entries()) {
        announce(trial);
        outcomes.push(await processes[index].run(this.timeoutMs));
      }
    }
    return outcomes;
  }

  /**
   * The generator leaves V8 with a larger heap and other code optimised, so it never runs in a
   * measured process. The default mode is not given its prebuilt kernel, but one from here too.
   */
  private modulesFor({ mode, version }: Trial): Modules {
    const key = `${version} ${mode}`;
    let modules = this.modules.get(key);
    if (!modules) {
      this.modules.set(key, (modules = generateModules(parseMode(mode), version)));
      settle();
    }
    return modules;
  }
}
