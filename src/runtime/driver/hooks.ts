/** `debug.sethook`. While any thread has a hook, or a `Watcher` is tracing, the VM runs the traced kernel, which calls `trace` at each instruction. */

import { localNumber } from "../../../lang/describe.ts";
import { lineEventsOf } from "../../../lang/line-events.ts";
import { type Constant, Field } from "../../../lang/prototype.ts";
import { Thread } from "../../heap/objects.ts";
import { Link, Site } from "../../heap/stack.ts";
import { StateIndex } from "../../heap/statics.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import { ENTER, isKernelCode, LEAVE } from "../../kernel/routines.ts";
import { tailCallsInto } from "../../kernel/tail-calls.ts";
import { Kind, WORD } from "../../value/layout.ts";
import type { TracebackHost } from "../errors/traceback.ts";
import { complete, type Completion, type Native, type Resumable } from "../frames/native.ts";
import { topLevel } from "../threads/call-stack.ts";
import { Hook, type HookEvent } from "../threads/hook.ts";
import type { DriverControls } from "./controls.ts";
import type { Watcher } from "./watcher.ts";

export interface HooksHost extends TracebackHost {
  readonly driver: DriverControls;
  readonly mainThread: number;
  readonly isTraced: boolean;
  readonly watcher: Watcher | undefined;
  setTraced(isTraced: boolean): void;
}

const REGISTRY_KEY = "_HOOKKEY";
const UNHOOKED_STEPS = 2 ** 30;

function* withTailReturns(events: readonly HookEvent[], count: number): Iterable<HookEvent> {
  yield* events;
  for (let left = count; left > 0; left--) yield { name: "tail return" };
}

export class Hooks {
  private pending: HookEvent[] = [];

  constructor(private readonly vm: HooksHost) {}

  get isActive(): boolean {
    return this.active !== undefined;
  }

  private get active(): Hook | undefined {
    if (!this.vm.isTraced) return undefined;
    const state = this.vm.threads.currentState;
    return state.quiet === 0 ? state.hook : undefined;
  }

  private get untracedSteps(): number {
    return this.vm.memory.get(this.vm.threads.current, Thread.untracedSteps);
  }

  private set untracedSteps(steps: number) {
    this.vm.memory.set(this.vm.threads.current, Thread.untracedSteps, steps);
  }

  /** Pushes a thread's hook function. They are in the registry, under weak keys. */
  pushFunction(thread: number): number {
    const { frame } = this.vm;
    const table = this.pushTable();
    frame.copy(frame.rawGet(table, frame.pushReference(Kind.thread, thread)), table);
    return (frame.top = table);
  }

  /** To a script, the thread of an asynchronous call is the main thread. So its hook stays for later calls. */
  set(thread: number, functionSlot: number, mask: string, count: number): void {
    const { threads, mainThread } = this.vm;
    if (thread !== mainThread && threads.roots.has(thread))
      this.setOn(mainThread, functionSlot, mask, count);
    this.setOn(thread, functionSlot, mask, count);
  }

  /** Gives the running thread, which is new, the main thread's hook. */
  inherit(): void {
    const { threads, mainThread, frame, isTraced } = this.vm;
    const hook = isTraced ? threads.stateOf(mainThread).hook : undefined;
    if (!hook) return;
    const { top } = frame;
    this.setOn(threads.current, this.pushFunction(mainThread), hook.mask, hook.count);
    frame.top = top;
  }

  /** Picks the kernel for a watcher that has begun or ceased to trace, and has the kernel skip nothing that it had been told to. */
  noteWatcherChange(): void {
    const { threads, memory } = this.vm;
    for (const thread of [threads.current, ...threads.roots, ...threads.parked]) {
      threads.stateOf(thread).hook?.resumeCounting(thread);
      memory.set(thread, Thread.untracedSteps, 0);
    }
    this.vm.setTraced(threads.hasHooks);
  }

  private setOn(thread: number, functionSlot: number, mask: string, count: number): void {
    const { vm } = this;
    const table = this.pushTable();
    vm.frame.rawSet(table, vm.frame.pushReference(Kind.thread, thread), functionSlot);
    const isOn = mask !== "" || count > 0;
    vm.threads.stateOf(thread).hook = isOn ? new Hook(vm.memory, mask, count) : undefined;
    vm.memory.set(thread, Thread.untracedSteps, 0);
    vm.setTraced(isOn || vm.threads.hasHooks);
  }

  /** Says that the kernel will start the same instruction again. */
  repeatInstruction(): void {
    const hook = this.active;
    if (!hook || this.vm.memory.i32[StateIndex.pc] === ENTER) return;
    if (this.untracedSteps > 0) this.untracedSteps++;
    else hook.isRepeating = true;
  }

  /** See `host.trace`. */
  trace(frame: number, pc: number): boolean {
    const { memory, functions, watcher } = this.vm;
    const hook = this.active;
    const hasEntered = memory.i32[StateIndex.entered] !== 0;
    const isWatched = watcher?.isTracing;
    memory.i32[StateIndex.untracedSize] = 0;
    if (isWatched && watcher.stopsAt(frame, pc, hasEntered)) return true;
    memory.i32[StateIndex.entered] = 0;
    const { threads } = this.vm;
    if (isWatched) hook?.resumeCounting(threads.current);
    if (!threads.currentState.hook) this.untracedSteps = isWatched ? 0 : UNHOOKED_STEPS;
    if (!hook) return false;
    if (hook.isRepeating) {
      // A vararg function's call is still to be reported if its first instruction had to wait for room.
      memory.i32[StateIndex.entered] = Number(hasEntered);
      return (hook.isRepeating = false);
    }
    if (isKernelCode(pc)) this.traceBuiltin(hook, frame, pc, hasEntered);
    else {
      const loaded = functions.ofClosure(memory.get(frame, Link.closure)) as LoadedFunction;
      if (loaded.chunk.internal) hook.countSilently();
      else this.traceLua(hook, loaded, frame, loaded.indexOf(pc), hasEntered);
    }
    if (this.pending.length > 0) return true;
    if (hook.mask === "" && !isWatched) {
      // Only a count is wanted, and the kernel can do all of it but the last step.
      this.untracedSteps += hook.countLeft - 1;
      hook.countLeft = 1;
    }
    return false;
  }

  callPending(): void {
    const { frame, memory, driver } = this.vm;
    const { pending } = this;
    if (pending.length === 0) return this.vm.watcher?.atInstruction();
    this.pending = [];
    const offset = frame.base - memory.i32[StateIndex.stack];
    const keepsLevels = this.vm.version.tailCallCounts !== undefined;
    if (!keepsLevels && pending[0].name === "call" && topLevel(this.vm)?.isTailCalled)
      pending[0] = { ...pending[0], name: "tail call" };
    // Where a tail call leaves a level behind, that level has a return of its own.
    const returning = keepsLevels && pending.at(-1)?.name === "return" && topLevel(this.vm);
    const events = withTailReturns(pending, returning ? tailCallsInto(this.vm, returning) : 0);
    driver.interrupt("hook", this.reportAll(this.active as Hook, events, offset));
  }

  /** A library function, with its call reported. Its return is reported as it leaves. */
  *aroundNative(native: Native): Resumable<Completion> {
    const { frame, memory } = this.vm;
    if (this.active?.mask.includes("c") && !this.isHidden(frame.base)) {
      yield* this.report(
        { name: "call", first: 1, count: frame.top },
        frame.base - memory.i32[StateIndex.stack],
      );
    }
    return yield* complete(native(frame));
  }

  /** Whether a frame is the runtime's own, such as the one that runs finalizers. */
  private isHidden(frame: number): boolean {
    return this.vm.memory.get(frame, Link.closure) === this.vm.hiddenClosure;
  }

  private pushTable(): number {
    const { frame } = this.vm;
    const registry = frame.pushRegistry();
    const key = frame.pushString(REGISTRY_KEY);
    let table = frame.rawGet(registry, key);
    if (!frame.isTable(table)) {
      table = frame.pushTable();
      frame.rawSetField(table, "__mode", frame.pushString("k"));
      frame.setMetatable(table, table);
      frame.rawSetField(registry, REGISTRY_KEY, table);
    }
    frame.copy(table, registry);
    return (frame.top = registry);
  }

  private traceBuiltin(hook: Hook, frame: number, pc: number, hasEntered: boolean): void {
    if (this.isHidden(frame)) return;
    const count = (this.vm.memory.i32[StateIndex.top] - frame) / WORD - 1;
    if (hasEntered && hook.mask.includes("c")) this.pending.push({ name: "call", first: 1, count });
    const isLeaving = pc === LEAVE || pc === Site.pcall || pc === Site.xpcall;
    if (isLeaving && hook.mask.includes("r"))
      this.pending.push({ name: "return", first: 1, count });
  }

  private traceLua(
    hook: Hook,
    loaded: LoadedFunction,
    frame: number,
    index: number,
    hasEntered: boolean,
  ): void {
    const { memory } = this.vm;
    const { opcode } = loaded.formatAt(index);
    if (opcode === "enterVararg") {
      // The call is reported once the frame is in its place.
      memory.i32[StateIndex.entered] = Number(hasEntered);
      return hook.countSilently();
    }
    const { pending } = this;
    if (hasEntered && hook.mask.includes("c")) {
      pending.push({ name: "call", first: 1, count: loaded.prototype.parameterCount });
    }
    if (hook.count > 0 && --hook.countLeft === 0) {
      hook.countLeft = hook.count;
      pending.push({ name: "count" });
    }
    if (hook.mask.includes("l"))
      this.traceLines(hook, loaded, frame - memory.i32[StateIndex.stack], index, hasEntered);
    if (opcode.startsWith("return") && hook.mask.includes("r"))
      pending.push(this.returnEvent(loaded, frame, index));
  }

  private traceLines(
    hook: Hook,
    loaded: LoadedFunction,
    offset: number,
    index: number,
    hasEntered: boolean,
  ): void {
    let progress = hook.progress.get(offset);
    if (hasEntered || !progress) {
      // This function was running before the hook was set, so it has just finished the previous instruction.
      const isOlder = !hasEntered && index > 0;
      progress = isOlder
        ? { index: index - 1, line: loaded.lineAt(index - 1) }
        : { index: -1, line: 0 };
      hook.progress.set(offset, progress);
    }
    if (!loaded.chunk.stripped) {
      const report = (line: number): void => void this.pending.push({ name: "line", line });
      return lineEventsOf(loaded.prototype).advance(
        progress,
        index,
        report,
        this.vm.version.syntax.loopsStartAtEnd,
      );
    }
    if (progress.index < 0 || index <= progress.index)
      this.pending.push({ name: "line", line: -1 });
    progress.index = index;
  }

  private returnEvent(loaded: LoadedFunction, frame: number, index: number): HookEvent {
    const { prototype } = loaded;
    const { opcode, form } = loaded.formatAt(index);
    this.vm.meter.chargeOverhead(prototype.locals.length >> 3);
    const from = (slot: number, count: number, constant?: Constant): HookEvent => {
      return { name: "return", first: localNumber(prototype, index, slot), count, constant };
    };
    const input = loaded.field(index, Field.inputs);
    if (form === "k") return from(prototype.frameSize, 1, prototype.constants[input]);
    if (form === "s") return from(input, 1);
    const slot = loaded.field(index, Field.slot);
    const open = (this.vm.memory.i32[StateIndex.top] - frame) / WORD - slot - 1;
    return from(slot, opcode === "return" ? loaded.field(index, Field.count) : open);
  }

  private *reportAll(hook: Hook, events: Iterable<HookEvent>, offset: number): Resumable {
    for (const event of events) {
      yield* this.report(event, offset);
      const next = this.vm.threads.currentState.hook;
      if (next === hook) continue;
      if (!next) return 0;
      // A hook that is set on a call gets the function's first line.
      next.isRepeating = event.name !== "call" && event.name !== "tail call";
      if (hook.mask.includes("l")) next.progress = hook.progress;
      if (!next.isRepeating) next.progress.set(offset, { index: -1, line: 0 });
      return 0;
    }
    hook.isRepeating = true;
    return 0;
  }

  private *report(event: HookEvent, offset: number): Resumable<void> {
    const { frame, threads } = this.vm;
    const state = threads.currentState;
    const { hook } = state;
    if (!hook) return;
    const activation = state.activations[state.activations.length - 1];
    const callee = this.pushFunction(threads.current);
    frame.pushString(event.name);
    if (event.line === undefined || event.line < 0) frame.pushNil();
    else frame.pushInteger(event.line);
    state.quiet++;
    hook.event = event;
    hook.eventOffset = offset;
    const end = (): void => {
      state.quiet--;
      hook.event = undefined;
      activation.cleanUp = undefined;
    };
    activation.cleanUp = end;
    yield frame.call(callee, 0);
    end();
  }
}
