/** The debugger's own use of a VM, which no run pays for and no hook sees. */

import type { Engine } from "../../embed/engine.ts";
import { Run } from "../../runtime/driver/run.ts";
import { Budget, type Scope } from "../../runtime/limits/budget.ts";
import type { Vm } from "../../runtime/vm.ts";
import { offTheClock } from "./clocks.ts";
import { describeAsText } from "./display.ts";
import { Refusal } from "./refusal.ts";

/** For one request or one condition. The VM's limit on memory holds too. */
const TIME_LIMIT_MS = 1000;

let depth = 0;

/** Code that the debugger runs is not itself debugged, in whichever VM it ends up. */
export const isInspecting = (): boolean => depth > 0;

/**
 * Lends `work` the slots above the running frame's, which has to be the host's or an interruption's. With a run's
 * `scope`, host functions get that run's context, and `print` its output.
 */
export function inspect<Result>(engine: Engine, work: () => Result, scope?: Scope): Result {
  if (!engine.engineRef.attached) throw new Refusal("the VM is closed");
  if (engine.isInCallback) throw new Refusal("the VM is in one of the host's callbacks");
  const { threads } = engine.vm;
  const state = threads.currentState;
  const budget = new Budget(Infinity, performance.now() + TIME_LIMIT_MS);
  budget.limits = { time: TIME_LIMIT_MS };
  budget.scope = scope && { ...scope, tally: undefined };
  state.hook?.resumeCounting(threads.current);
  state.quiet++;
  depth++;
  try {
    return offTheClock([engine], () => engine.enter({ budget }, () => engine.overdraw(work)));
  } finally {
    depth--;
    state.quiet--;
    engine.endCall(budget);
  }
}

/** Calls the value in `slot` with those above it, within `inspect`. */
export function call(vm: Vm, slot: number, results: number): number {
  const run = new Run(vm.meter.budget);
  // The script's finalizers are left for its own runs.
  run.isFinalizing = true;
  if (vm.driver.start(run, slot, results) === "failed") throw new Refusal(describeAsText(vm, slot));
  return slot;
}
