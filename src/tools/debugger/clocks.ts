/** Time limits, and the timers of tasks, stand still while the debugger has the time. */

import type { Engine } from "../../embed/engine.ts";
import type { RunTasks } from "../../runtime/driver/run.ts";
import { Budget, POSTPONEMENT } from "../../runtime/limits/budget.ts";
import type { Tasks } from "../../runtime/tasks/tasks.ts";

export type Release = () => void;

type Clocked = Budget | RunTasks;

/** Runs may share a budget, and be stopped at the same time. So the holds on each are counted. */
const holds = new WeakMap<Clocked, { count: number; readonly since: number }>();

function hold(clocked: Clocked): void {
  const known = holds.get(clocked);
  if (known) return void known.count++;
  holds.set(clocked, { count: 1, since: performance.now() });
  if (clocked instanceof Budget) clocked.deadline += POSTPONEMENT;
}

function release(clocked: Clocked): void {
  const known = holds.get(clocked);
  if (!known || --known.count > 0) return;
  holds.delete(clocked);
  const ms = performance.now() - known.since;
  if (clocked instanceof Budget) return void (clocked.deadline += ms - POSTPONEMENT);
  const { timers } = (clocked as Tasks).agenda;
  timers.burstStart += ms;
  for (const timer of timers.heap) [timer.at, timer.rank] = [timer.at + ms, timer.rank + ms];
}

/** Stops the clocks of these tasks, of these budgets, and of the budgets that those are part of. */
export function holdClocks(budgets: readonly Budget[], tasks: Iterable<RunTasks>): Release {
  const held: Clocked[] = [...tasks];
  for (const budget of budgets)
    for (let each: Budget | undefined = budget; each; each = each.parent) held.push(each);
  held.forEach(hold);
  return () => held.splice(0).forEach(release);
}

/** Does `work` in the middle of a run, at no cost to any run of these VMs, nor to their `os.clock`. */
export function offTheClock<Result>(engines: readonly Engine[], work: () => Result): Result {
  const releases = engines.map(({ vm: { meter, driver }, asyncRuns, engineRef }): Release => {
    const budget = meter.use(new Budget());
    const budgets = [budget, ...[...asyncRuns].map((run) => run.budget)];
    const releaseClocks = holdClocks(budgets, driver.taskSets);
    const [isRunning, usedBefore] = [driver.depth > 0, meter.used];
    meter.runningTime.stop();
    return () => {
      releaseClocks();
      // A closed VM's memory may be another's by now.
      if (!engineRef.attached) return;
      budget.sliceEndsAt += meter.used - usedBefore;
      meter.use(budget);
      if (isRunning) meter.runningTime.start();
    };
  });
  try {
    return work();
  } finally {
    for (const each of releases) each();
  }
}
