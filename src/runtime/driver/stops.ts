/** What happens when the kernel stops in the middle of a function: at a safepoint, or at a fault. */

import { specOf } from "../../../lang/opcodes.ts";
import { Field } from "../../../lang/prototype.ts";
import { requestSafepoint } from "../../heap/allocator.ts";
import { Closure, Routine } from "../../heap/objects.ts";
import { Link, slotOffset } from "../../heap/stack.ts";
import { StateIndex } from "../../heap/statics.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import { Obstacle, Signal } from "../../kernel/protocol.ts";
import { ENTER, isKernelCode } from "../../kernel/routines.ts";
import { MEMORY_FAULT } from "../errors/faults.ts";
import type { Sampler } from "../instruments.ts";
import { link, type LinkerHost } from "../loading/linker.ts";
import type { Garbage } from "../memory/garbage.ts";
import type { StatsKeeper } from "../stats.ts";
import { type Level, topLevel } from "../threads/call-stack.ts";
import type { NativeCallHost, NativeCalls } from "./native-calls.ts";
import { finishInstruction } from "./slow-paths.ts";
import type { Watcher } from "./watcher.ts";

export interface StopsHost extends NativeCallHost, LinkerHost {
  readonly watcher: Watcher | undefined;
  readonly sampler: Sampler | undefined;
  readonly stats: StatsKeeper;
  readonly garbage: Garbage;
  readonly nativeCalls: NativeCalls;
  readonly compiler: LinkerHost["compiler"] & { sample(frame: number): void };
}

export class Stops {
  constructor(private readonly vm: StopsHost) {}

  handle(signal: number): void {
    this.findTop();
    if (signal === Signal.hook) this.vm.hooks.callPending();
    else if (signal === Signal.fault) this.onFault();
    else if (signal !== Signal.proceed) this.onSafepoint();
  }

  /** The kernel keeps `top` only for open results. Otherwise the instruction's depth says. */
  private findTop(): void {
    const { frame, memory, functions } = this.vm;
    const pc = memory.i32[StateIndex.pc];
    if (isKernelCode(pc)) return;
    const loaded = functions.ofClosure(memory.get(frame.base, Link.closure)) as LoadedFunction;
    const index = loaded.indexOf(pc);
    const { opcode } = loaded.formatAt(index);
    if (opcode === "enterVararg") {
      // The nils for missing arguments are above the top, and have to move with the stack too.
      frame.end = Math.max(frame.end, frame.base + slotOffset(loaded.prototype.parameterCount));
    } else if (!specOf(opcode).open)
      frame.end = frame.base + slotOffset(loaded.field(index, Field.depth));
  }

  private onSafepoint(): void {
    const { vm } = this;
    const { frame, memory, threads, meter, garbage } = vm;
    vm.driver.run.lastRetry = undefined;
    if (vm.isTraced) vm.hooks.repeatInstruction();
    vm.sampler?.atSafepoint();
    meter.checkStep();
    if (memory.i32[StateIndex.pc] === ENTER) {
      const routine = memory.get(memory.get(frame.base, Link.closure), Closure.routine);
      this.linkIfNew(routine);
      threads.growTo(threads.current, frame.base + memory.get(routine, Routine.frameEnd));
    }
    vm.compiler.sample(frame.base);
    garbage.atSafepoint();
    meter.refuel();
    vm.watcher?.atSafepoint();
  }

  private linkIfNew(routine: number): void {
    const { vm } = this;
    const loaded = vm.functions.ofRoutine(routine);
    if (!loaded || loaded.isLinked) return;
    const attempt = (): boolean => vm.stats.uncounted(() => link(vm, loaded));
    if (attempt()) return;
    vm.frame.recover();
    if (attempt()) return;
    vm.memory.i32[StateIndex.obstacle] = Obstacle.none;
    throw MEMORY_FAULT;
  }

  private onFault(): void {
    const { vm } = this;
    const { i32 } = vm.memory;
    const obstacle = i32[StateIndex.obstacle];
    const pc = i32[StateIndex.pc];
    i32[StateIndex.obstacle] = Obstacle.none;
    if (obstacle === Obstacle.stackFull || obstacle === Obstacle.outOfMemory) {
      if (vm.isTraced) vm.hooks.repeatInstruction();
      if (obstacle === Obstacle.outOfMemory) return this.collectAndRetry(pc);
      return vm.threads.growTo(i32[StateIndex.crampedThread], i32[StateIndex.neededTop]);
    }
    if (isKernelCode(pc)) vm.nativeCalls.runInDriver();
    else finishInstruction(vm, topLevel(vm) as Level, obstacle);
  }

  /**
   * An instruction that fails again before the next safepoint has really run out of memory. The frame is compared
   * too, because a return passes no safepoint and may lead to the same instruction in the caller.
   */
  private collectAndRetry(pc: number): void {
    const { frame, driver } = this.vm;
    const { lastRetry } = driver.run;
    driver.run.lastRetry = undefined;
    if (lastRetry?.pc === pc && lastRetry.frame === frame.base) throw MEMORY_FAULT;
    this.vm.garbage.collect();
    driver.run.lastRetry = { pc, frame: frame.base };
    this.vm.meter.checkClock();
    requestSafepoint(this.vm.memory);
  }
}
