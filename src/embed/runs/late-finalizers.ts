/**
 * A finalizer may run long after the call that set it, which is its owner. It runs in the owner's asynchronous
 * context. If the owner had limits, its finalizers share one new budget with those limits. They then spend nothing of
 * the call that happens to collect them.
 */

import { ExitRequest, Halt } from "../../runtime/errors/faults.ts";
import type { Resumable } from "../../runtime/frames/native.ts";
import { Budget } from "../../runtime/limits/budget.ts";
import type { FinalizerOwner } from "../../runtime/memory/finalizer-owners.ts";
import type { FinalizerDelegate } from "../../runtime/memory/finalizers.ts";
import { LuaExitError, LuaLimitError } from "../errors.ts";
import { captureContext } from "../node-host/process-state.ts";
import type { Boundary, Call } from "../values/boundary.ts";
import { BY_DEFAULT } from "../values/function-info.ts";
import { deadlineIn, NO_TERMS, overridden } from "./call-limits.ts";

export class LateFinalizers implements FinalizerDelegate {
  constructor(private readonly engine: Boundary) {}

  noteOwner(running: Budget): void {
    const owner = running.nearestLimited;
    if (owner.inContext) return;
    owner.inContext = captureContext();
    // The context keeps the call's `AsyncLocalStorage` values alive, and those may be of any size.
    this.engine.hostRefs.watchHeap();
  }

  hasOwnBudget(owner: FinalizerOwner): boolean {
    const { time, cpu, fuel } = this.limitsOf(owner);
    return (owner.budget ?? owner.limits) !== undefined && Math.min(time, cpu, fuel) !== Infinity;
  }

  *runFor(owner: FinalizerOwner): Resumable<void> {
    const { engine } = this;
    const { frame, driver, garbage, meter } = engine.vm;
    const hasOwnBudget = this.hasOwnBudget(owner);
    const budget = hasOwnBudget
      ? this.ownBudget(owner)
      : engine.limits.newBudget(NO_TERMS, meter.budget);
    budget.scope = owner.budget?.scope;
    const { fuel, cpu } = budget;
    const inContext = (budget.inContext = owner.budget?.inContext ?? captureContext());
    const dismiss = garbage.finalizers.owners.depute(budget, owner);
    let failure: unknown;
    const end = (error?: unknown): void => {
      failure = error;
      dismiss();
      if (!hasOwnBudget) return;
      if (fuel !== Infinity) owner.spent.fuel += fuel - budget.fuel;
      if (cpu !== Infinity) owner.spent.cpu += cpu - budget.cpu;
      owner.isExhausted ||= budget.stop !== undefined;
    };
    const push = (): void => void garbage.finalizers.pushRunner();
    const call: Call<void> = { push, results: 0, reading: BY_DEFAULT, read() {} };

    if (driver.run.isAsync) {
      let isOver = false;
      const read = (): void => void (isOver = true);
      const ended = inContext(() => engine.startAsync({ budget }, { ...call, read }));
      if (isOver) end();
      else yield frame.wait(ended.then(end, end));
    } else {
      try {
        inContext(() => engine.perform({ budget }, call));
        end();
      } catch (error) {
        end(error);
      }
      engine.endCall(budget);
    }
    if (failure instanceof LuaLimitError) engine.vm.warn(`error in __gc (${failure.message})`);
    if (failure instanceof LuaExitError) throw new Halt(new ExitRequest(failure.status, false));
  }

  private limitsOf({ limits }: FinalizerOwner): Record<"time" | "cpu" | "fuel", number> {
    const stated = overridden(this.engine.limits.own, limits);
    const { time = Infinity, cpu = Infinity, fuel = Infinity } = stated ?? {};
    return { time, cpu, fuel };
  }

  private ownBudget(owner: FinalizerOwner): Budget {
    const { time, cpu, fuel } = this.limitsOf(owner);
    const { vm, limits } = this.engine;
    // A synchronous call waits for the finalizers, so they must end by that call's deadline.
    const latest = vm.driver.run.isAsync ? Infinity : vm.meter.budget.expiry;
    const deadline = Math.min(deadlineIn(time), latest);
    const fuelLeft = fuel - owner.spent.fuel;
    const cpuLeft = Math.min(time, cpu) - owner.spent.cpu;
    const budget = new Budget(fuelLeft, deadline, limits.poll, undefined, undefined, cpuLeft);
    budget.limits = owner.limits;
    return budget;
  }
}
