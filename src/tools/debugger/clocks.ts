/** Time limits stand still while the debugger has the time. */

import type { Engine } from "../../embed/engine.ts";
import { Budget, POSTPONEMENT } from "../../runtime/limits/budget.ts";

export type Release = () => void;

/** Runs may share a budget, and be stopped at the same time. So each budget counts its holds. */
const holds = new WeakMap<Budget, { count: number; readonly since: number }>();

function hold(budget: Budget): void {
  const known = holds.get(budget);
  if (known) return void known.count++;
  holds.set(budget, { count: 1, since: performance.now() });
  budget.deadline += POSTPONEMENT;
}

function release(budget: Budget): void {
  const known = holds.get(budget);
  if (!known || --known.count > 0) return;
  holds.delete(budget);
  budget.deadline += performance.now() - known.since - POSTPONEMENT;
}

/** Stops the clocks of these budgets, and of those that they are part of. */
export function holdDeadlines(budgets: readonly Budget[]): Release {
  const held: Budget[] = [];
  for (const budget of budgets)
    for (let each: Budget | undefined = budget; each; each = each.parent) held.push(each);
  held.forEach(hold);
  return () => held.splice(0).forEach(release);
}

/** Does `work` in the middle of a run, at no cost to any run of these VMs, nor to their `os.clock`. */
export function offTheClock<Result>(engines: readonly Engine[], work: () => Result): Result {
  const releases = engines.map(({ vm: { meter, driver }, asyncRuns, engineRef }): Release => {
    const budget = meter.use(new Budget());
    const releaseDeadlines = holdDeadlines([budget, ...[...asyncRuns].map((run) => run.budget)]);
    const isRunning = driver.depth > 0;
    meter.runningTime.stop();
    return () => {
      releaseDeadlines();
      // A closed VM's memory may be another's by now.
      if (!engineRef.attached) return;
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
