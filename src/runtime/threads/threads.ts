/** Switching between threads, and resizing their stacks. */

import { Closure, Routine, Thread, ThreadStatus } from "../../heap/objects.ts";
import { Link, linkBelow, STACK_MARGIN } from "../../heap/stack.ts";
import { StateIndex } from "../../heap/statics.ts";
import { storeReference } from "../../heap/stores.ts";
import { FIRST_STACK } from "../../kernel/values/threads.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { hasWideStacks } from "../../value/modes.ts";
import { Fault, HANDLER_FAULT, MEMORY_FAULT, OUT_OF_ROOM } from "../errors/faults.ts";
import type { Completion, Resumable } from "../frames/native.ts";
import { Activation, type ActivationHost } from "./activation.ts";
import type { Hook } from "./hook.ts";

export interface ThreadsHost extends ActivationHost {
  readonly frame: ActivationHost["frame"] & {
    base: number;
    end: number;
    readonly isUnderKernel: boolean;
  };
  readonly garbage: { collect(): void };
}

export const MAX_STACK_SLOTS = 1_000_000;
const MAX_STACK = MAX_STACK_SLOTS * WORD + STACK_MARGIN;
/** After an overflow the stack has this much more, for the message handler. */
const OVERFLOW_STACK = MAX_STACK + 5_000 * WORD;

/** More than the largest frame, so no frame below the top can reach further. */
const FRAME_ALLOWANCE = 36_000;
/** A stack is cut down once it is this many times what it needs. */
const SLACK = 4;
/** A VM at its limit may go this far over to move stacks, since that frees more than it takes. */
const TRIMMING_OVERDRAFT = 1 << 20;

/** The part of a thread that lives in JS. */
export class ThreadState {
  /** Its library functions that are waiting for a call to return, innermost last. */
  activations: Activation[] = [];
  hook: Hook | undefined;
  /** How many finalizers, hooks and unmetered calls are running on it, during which no hook is called. */
  quiet = 0;
  /** For a failed coroutine from a snapshot, which has no frames: the lines of its traceback. */
  savedTraceback: readonly string[] | undefined = undefined;

  /** The last one whose frame is at this place in the stack. */
  activationAt(offset: number): Activation | undefined {
    return this.activations.findLast((each) => each.offset === offset);
  }

  get innermost(): Activation {
    return this.activations[this.activations.length - 1];
  }
}

/** Trimming a stack takes as long as marking so many objects. */
const TRIMMING_WORK = 50;

export class Threads {
  readonly states = new Map<number, ThreadState>();
  /** The threads whose stacks may be worth cutting down. */
  private readonly grown = new Set<number>();
  /** Those of them that `trimIdle` has yet to look at. */
  private untrimmed: Iterator<number, undefined> | undefined = undefined;
  private lastThread = 0;
  private lastState!: ThreadState;
  /** The threads that the host runs calls on. */
  readonly roots = new Set<number>();
  /** Threads that were running when the host switched away from them. */
  readonly parked = new Set<number>();

  constructor(private readonly vm: ThreadsHost) {}

  /** No generator can be copied, so `resume` makes one that does the rest of what an activation's would. */
  copyFrom(original: Threads, resume: (activation: Activation) => Resumable<Completion>): void {
    for (const thread of original.grown) this.grown.add(thread);
    for (const thread of original.roots) this.roots.add(thread);
    for (const [thread, { activations, savedTraceback }] of original.states) {
      if (savedTraceback) this.stateOf(thread).savedTraceback = savedTraceback;
      for (const each of activations) {
        const copy = Object.assign(new Activation(each.offset, undefined), each);
        copy.steps &&= resume(copy);
        // A failed coroutine may have one left, which would act on the original.
        copy.cleanUp = undefined;
        this.stateOf(thread).activations.push(copy);
      }
    }
    this.load(this.current);
  }

  get current(): number {
    return this.vm.memory.i32[StateIndex.thread];
  }

  get currentState(): ThreadState {
    return this.stateOf(this.current);
  }

  stateOf(thread: number): ThreadState {
    if (thread === this.lastThread) return this.lastState;
    let state = this.states.get(thread);
    if (!state) this.states.set(thread, (state = new ThreadState()));
    this.lastThread = thread;
    return (this.lastState = state);
  }

  get hasHooks(): boolean {
    for (const thread of this.states.keys()) if (this.hasHook(thread)) return true;
    return false;
  }

  /** A dead thread's hook does not count, whether or not the thread has been collected yet. */
  hasHook(thread: number): boolean {
    return (
      this.states.get(thread)?.hook !== undefined &&
      this.vm.memory.get(thread, Thread.status) <= ThreadStatus.active
    );
  }

  /** Empties a thread that is not running, and makes it dead. */
  discard(thread: number): void {
    const { memory } = this.vm;
    memory.set(thread, Thread.frame, 0);
    memory.set(thread, Thread.top, memory.get(thread, Thread.stack));
    memory.set(thread, Thread.status, ThreadStatus.finished);
    storeReference(this.vm, thread, Thread.resumer, 0);
    memory.setNil(thread + Thread.error);
    this.dropActivations(thread, 0);
  }

  /** Abandons the library functions whose frames are at `offset` in the stack, or above it. */
  dropActivations(thread: number, offset: number): void {
    const activations = this.states.get(thread)?.activations ?? [];
    while (activations.length > 0 && activations[activations.length - 1].offset >= offset) {
      (activations.pop() as Activation).abandon(this.vm, thread);
    }
  }

  /** Brings the running thread's record up to date. */
  save(): void {
    const { memory, frame } = this.vm;
    memory.set(this.current, Thread.frame, frame.base);
    memory.set(this.current, Thread.top, frame.end);
    memory.set(this.current, Thread.pc, memory.i32[StateIndex.pc]);
  }

  switchTo(thread: number): void {
    const { memory } = this.vm;
    const { current } = this;
    if (current !== 0) {
      this.save();
      if (memory.get(current, Thread.nextDirty) === 0) {
        memory.set(current, Thread.nextDirty, memory.i32[StateIndex.dirtyThreads]);
        memory.i32[StateIndex.dirtyThreads] = current;
      }
    }
    this.load(thread);
  }

  /**
   * Makes a thread's stack reach `top`, and may collect to do so. Raises "stack overflow" if it
   * cannot be that large, leaving the running thread enough to handle that.
   */
  growTo(thread: number, top: number): void {
    const { memory } = this.vm;
    const size = memory.get(thread, Thread.stackSize);
    const needed = top - memory.get(thread, Thread.stack) + STACK_MARGIN;
    if (needed <= size) return;
    if (needed <= MAX_STACK) {
      return this.resizeOrFail(thread, Math.min(Math.max(2 * size, needed), MAX_STACK));
    }
    if (size > MAX_STACK) throw HANDLER_FAULT;
    if (thread === this.current) this.resizeOrFail(thread, OVERFLOW_STACK);
    throw new Fault("stack overflow", 0);
  }

  canReach(thread: number, top: number): boolean {
    const { memory } = this.vm;
    const needed = top - memory.get(thread, Thread.stack) + STACK_MARGIN;
    return needed <= Math.max(MAX_STACK, memory.get(thread, Thread.stackSize));
  }

  /** Once an error has been caught, takes back the room that an overflow was given. */
  endOverflow(): void {
    const { memory, frame } = this.vm;
    if (memory.get(this.current, Thread.stackSize) <= MAX_STACK) return;
    const needed = frame.end - memory.i32[StateIndex.stack] + FRAME_ALLOWANCE;
    if (needed > MAX_STACK) return;
    if (!this.resize(this.current, needed)) this.vm.allocator.requestCollection();
  }

  /** After a collection, gives back most of a stack that is mostly empty. */
  trimCurrent(): void {
    const { memory, frame } = this.vm;
    const needed = frame.end - memory.i32[StateIndex.stack] + FRAME_ALLOWANCE;
    if (SLACK * needed < memory.get(this.current, Thread.stackSize))
      this.resize(this.current, 2 * needed);
  }

  /** Before a collection, which frees the old stacks. A round that the last one left unfinished goes on. */
  beginTrimming(isInOneStep: boolean): void {
    if (isInOneStep || !this.untrimmed) this.untrimmed = this.grown.values();
  }

  /** As `trimCurrent`, for as many of the threads that are not running as `work` pays for. */
  trimIdle(work: number): void {
    const { memory, allocator } = this.vm;
    const { limit } = allocator;
    allocator.limit += TRIMMING_OVERDRAFT;
    for (let left = work; this.untrimmed && left > 0; left -= TRIMMING_WORK) {
      const thread = this.untrimmed.next().value;
      if (thread === undefined) {
        this.untrimmed = undefined;
        break;
      }
      const size = memory.get(thread, Thread.stackSize);
      const stack = memory.get(thread, Thread.stack);
      if (thread === this.current || SLACK * (memory.get(thread, Thread.top) - stack) >= size)
        continue;
      const needed = this.reachOf(thread) - stack + STACK_MARGIN;
      if (SLACK * needed < size) this.resize(thread, Math.max(2 * needed, FIRST_STACK));
    }
    allocator.limit = limit;
  }

  forgetUnmarked(): void {
    const { pages } = this.vm.allocator;
    for (const thread of this.grown) if (!pages.isMarked(thread)) this.grown.delete(thread);
    this.lastThread = 0;
    for (const thread of this.states.keys()) {
      if (pages.isMarked(thread)) continue;
      this.dropActivations(thread, 0);
      this.states.delete(thread);
    }
  }

  /** The end of the slots that a saved thread's frames may use without asking for more. */
  private reachOf(thread: number): number {
    const { memory } = this.vm;
    let reach = memory.get(thread, Thread.top);
    for (
      let frame = memory.get(thread, Thread.frame);
      frame !== 0;
      frame = linkBelow(memory, frame)
    ) {
      const routine = memory.get(memory.get(frame, Link.closure), Closure.routine);
      reach = Math.max(reach, frame + memory.get(routine, Routine.frameEnd));
    }
    return reach;
  }

  private load(thread: number): void {
    const { memory, frame } = this.vm;
    const { i32 } = memory;
    const stack = memory.get(thread, Thread.stack);
    const size = memory.get(thread, Thread.stackSize);
    i32[StateIndex.thread] = thread;
    i32[StateIndex.stack] = stack;
    i32[StateIndex.stackLimit] = stack + size - STACK_MARGIN;
    i32[StateIndex.shadow] = size;
    i32[StateIndex.pc] = memory.get(thread, Thread.pc);
    frame.base = memory.get(thread, Thread.frame);
    frame.end = memory.get(thread, Thread.top);
  }

  private resizeOrFail(thread: number, size: number): void {
    if (this.vm.frame.isUnderKernel) throw OUT_OF_ROOM;
    if (this.resize(thread, size)) return;
    this.vm.garbage.collect();
    if (!this.resize(thread, size)) throw MEMORY_FAULT;
  }

  private resize(thread: number, size: number): boolean {
    const { memory } = this.vm;
    const stack = this.vm.kernel.allocateStack(size);
    if (stack === 0) return false;
    this.save();
    const old = memory.get(thread, Thread.stack);
    const top = memory.get(thread, Thread.top);
    memory.words.copyWithin(stack >> 3, old >> 3, top >> 3);
    if (hasWideStacks(this.vm.mode))
      this.moveRegisters(stack, stack + top - old, memory.shadow || size);
    storeReference(this.vm, thread, Thread.stack, stack);
    memory.set(thread, Thread.stackSize, size);
    if (size > SLACK * FIRST_STACK) this.grown.add(thread);
    else this.grown.delete(thread);
    memory.set(thread, Thread.top, top - old + stack);
    const frame = memory.get(thread, Thread.frame);
    if (frame !== 0) memory.set(thread, Thread.frame, frame - old + stack);
    this.load(this.current);
    return true;
  }

  private moveRegisters(start: number, end: number, shadow: number): void {
    const { memory } = this.vm;
    for (let slot = start; slot < end; slot += WORD) {
      const kind = memory.kindAt(slot);
      if (kind !== Kind.registerFloat && kind !== Kind.registerInteger) continue;
      memory.copyWord(memory.addressAt(slot), slot + shadow);
      memory.setReference(slot, kind, slot + shadow);
    }
  }
}
