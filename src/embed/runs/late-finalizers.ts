/**
 * Finalizers that outlive the call which set them. They run in that call's asynchronous context. If it had
 * limits, they get those once more, all together, and spend nothing of the call that happens to collect them.
 */

import { ExitRequest, Halt } from "../../runtime/errors/faults.ts";
import type { Resumable } from "../../runtime/frames/native.ts";
import { Allowance } from "../../runtime/limits/allowance.ts";
import type { FinalizerOwner } from "../../runtime/memory/finalizer-owners.ts";
import type { FinalizerDelegate } from "../../runtime/memory/finalizers.ts";
import { LuaExitError, LuaLimitError } from "../errors.ts";
import { captureContext } from "../node-host/process-state.ts";
import type { Boundary, Call } from "../values/boundary.ts";
import { BY_DEFAULT } from "../values/calling.ts";
import { deadlineIn, NO_TERMS, overridden } from "./call-limits.ts";

export interface FinalizingHost extends Boundary {
  endCall(allowance: Allowance): void;
}

export class LateFinalizers implements FinalizerDelegate {
  constructor(private readonly engine: FinalizingHost) {}

  noteOwner(running: Allowance): void {
    const owner = running.nearestLimited;
    if (owner.inContext) return;
    owner.inContext = captureContext();
    // A context keeps the call's store, which may be of any size.
    this.engine.guests.watchHeap();
  }

  hasOwnBudget(owner: FinalizerOwner): boolean {
    const { time, cpu, fuel } = this.limitsOf(owner);
    return (
      (owner.allowance ?? owner.limits) !== undefined && Math.min(time, cpu, fuel) !== Infinity
    );
  }

  *runFor(owner: FinalizerOwner): Resumable<void> {
    const { engine } = this;
    const { frame, driver, garbage, budget } = engine.vm;
    const hasOwnBudget = this.hasOwnBudget(owner);
    const allowance = hasOwnBudget
      ? this.ownAllowance(owner)
      : engine.limits.newAllowance(NO_TERMS, budget.allowance);
    const { fuel, cpu } = allowance;
    const inContext = (allowance.inContext = owner.allowance?.inContext ?? captureContext());
    const dismiss = garbage.finalizers.owners.depute(allowance, owner);
    let failure: unknown;
    const end = (error?: unknown): void => {
      failure = error;
      dismiss();
      if (!hasOwnBudget) return;
      if (fuel !== Infinity) owner.spent.fuel += fuel - allowance.fuel;
      if (cpu !== Infinity) owner.spent.cpu += cpu - allowance.cpu;
      owner.isExhausted ||= allowance.stop !== undefined;
    };
    const push = (): void => void garbage.finalizers.pushRunner();
    const call: Call<void> = { push, results: 0, reading: BY_DEFAULT, read() {} };

    if (driver.run.isAsync) {
      let isOver = false;
      const read = (): void => void (isOver = true);
      const ended = inContext(() => engine.startAsync({ allowance }, { ...call, read }));
      if (isOver) end();
      else yield frame.wait(ended.then(end, end));
    } else {
      try {
        inContext(() => engine.perform({ allowance }, call));
        end();
      } catch (error) {
        end(error);
      }
      engine.endCall(allowance);
    }
    if (failure instanceof LuaLimitError) engine.vm.warn(`error in __gc (${failure.message})`);
    if (failure instanceof LuaExitError) throw new Halt(new ExitRequest(failure.status, false));
  }

  private limitsOf({ limits }: FinalizerOwner): Record<"time" | "cpu" | "fuel", number> {
    const stated = overridden(this.engine.limits.own, limits);
    const { time = Infinity, cpu = Infinity, fuel = Infinity } = stated ?? {};
    return { time, cpu, fuel };
  }

  private ownAllowance(owner: FinalizerOwner): Allowance {
    const { time, cpu, fuel } = this.limitsOf(owner);
    const { vm, limits } = this.engine;
    // A call that cannot pause could not otherwise keep its own deadline.
    const latest = vm.driver.run.isAsync ? Infinity : vm.budget.allowance.expiry;
    const allowance = new Allowance(
      fuel - owner.spent.fuel,
      Math.min(deadlineIn(time), latest),
      limits.poll,
      undefined,
      undefined,
      Math.min(time, cpu) - owner.spent.cpu,
    );
    allowance.limits = owner.limits;
    return allowance;
  }
}
