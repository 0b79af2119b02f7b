/** Runs library and host functions: straight from the kernel if they allow it, or else in the driver. */

import { Closure } from "../../heap/objects.ts";
import { Link } from "../../heap/stack.ts";
import { StateIndex } from "../../heap/statics.ts";
import { Signal } from "../../kernel/protocol.ts";
import { ENTER } from "../../kernel/routines.ts";
import { Halt, OUT_OF_ROOM } from "../errors/faults.ts";
import { isLuaFault } from "../errors/unwinding.ts";
import { type Completion, type Native, type Resumable, RUN_IN_DRIVER } from "../frames/native.ts";
import type { CallHost } from "./driver-calls.ts";
import type { Hooks } from "./hooks.ts";

export interface NativeCallHost extends CallHost {
  readonly isTraced: boolean;
  readonly hooks: Hooks;
}

/** Roughly the steps that a call into JS, or a return to the driver, takes on the clock. */
export const CROSSING_STEPS = 4;
const STOPPED = -1;

export class NativeCalls {
  /** What a function that ran under the kernel left for the driver: a generator, a fault or a halt. With none, the driver starts it. */
  private leftOver: unknown;

  constructor(private readonly vm: NativeCallHost) {}

  /** See `host.runNative`. */
  runUnderKernel(base: number, top: number): number {
    const { frame, memory, meter } = this.vm;
    const { charged } = meter;
    frame.base = base;
    frame.end = top;
    frame.isUnderKernel = true;
    let result: unknown;
    frame.heldBytes = frame.countedBytes = 0;
    try {
      meter.chargeOverhead(CROSSING_STEPS);
      result = this.nativeAt(base)(frame);
    } catch (thrown) {
      result = thrown;
      if (thrown === OUT_OF_ROOM) {
        frame.end = top;
        meter.refundSince(charged);
      } else if (!isLuaFault(thrown) && !(thrown instanceof Halt)) throw thrown;
    } finally {
      frame.isUnderKernel = false;
    }
    const { i32 } = memory;
    i32[StateIndex.top] = frame.end;
    if (typeof result === "number") return result;
    this.leftOver = result === RUN_IN_DRIVER ? undefined : result;
    i32[StateIndex.frame] = base;
    i32[StateIndex.pc] = ENTER;
    i32[StateIndex.signal] = Signal.native;
    return STOPPED;
  }

  /** After the kernel has stopped with `Signal.native`. */
  start(): void {
    const { driver, frame, isTraced } = this.vm;
    const { leftOver } = this;
    this.leftOver = undefined;
    const isUnstarted = leftOver === undefined;
    if (isUnstarted && isTraced && this.vm.hooks.isActive) {
      frame.heldBytes = 0;
      driver.activate(this.vm.hooks.aroundNative(this.nativeAt(frame.base)));
    } else if (isUnstarted || leftOver === OUT_OF_ROOM) this.runInDriver();
    else if (leftOver instanceof Halt) throw leftOver;
    else if (isLuaFault(leftOver)) driver.raise(leftOver);
    else driver.activate(leftOver as Resumable);
  }

  /** Runs the running frame's function. */
  runInDriver(): void {
    const { driver, frame } = this.vm;
    frame.heldBytes = frame.countedBytes = 0;
    const result = this.nativeAt(frame.base)(frame);
    if (typeof result !== "number") return void driver.activate(result as Resumable<Completion>);
    if (driver.run.budget.halt) throw driver.run.budget.halt;
    driver.returnSlots(result);
  }

  private nativeAt(base: number): Native {
    const { memory, natives } = this.vm;
    return natives.values[memory.get(memory.get(base, Link.closure), Closure.native)] as Native;
  }
}
