/**
 * The bank of fp registers, for numbers that do not fit the word.
 *
 * Invariant: only a stack slot points at a register. So a flush need only scan stacks, and of
 * those only the frames that have run since the last one.
 */

import { Kind, WORD } from "../value/layout.ts";
import type { Memory, Range } from "../value/memory.ts";
import { NO_MORE_DIRTY, Register, Thread } from "./objects.ts";
import { Link, LinkFlag, linkBelow } from "./stack.ts";
import { STATICS_END, StateIndex } from "./statics.ts";

export const DEFAULT_NURSERY_SIZE = 10_000;
export const MAX_NURSERY_SIZE = 10_000_000;
/**
 * Extra registers, for use between the bank filling up and the next safepoint. Once they run out too, numbers are
 * boxed in the heap.
 */
const SPARE_REGISTERS = 512;

export function nurseryEnd(size: number): number {
  return size === 0 ? STATICS_END : STATICS_END + (size + SPARE_REGISTERS) * Register.SIZE;
}

export class Nursery {
  flushes = 0;
  private flushedRegisters = 0;

  /** `size` is 0 in a mode that has no nursery. */
  constructor(
    private readonly memory: Memory,
    size: number,
    private readonly promoteSlot: (slot: number) => void,
  ) {
    const { i32 } = memory;
    i32[StateIndex.registerCursor] = STATICS_END;
    i32[StateIndex.registerLimit] = STATICS_END + size * Register.SIZE;
    i32[StateIndex.registerEnd] = nurseryEnd(size);
    i32[StateIndex.dirtyThreads] = NO_MORE_DIRTY;
  }

  /** How many registers it has handed out in all. */
  get allocated(): number {
    return this.flushedRegisters + this.inUse;
  }

  /** The registers that may have been used. */
  get writtenRange(): Range {
    const end = this.memory.i32[StateIndex.registerEnd];
    return [STATICS_END, Math.min(STATICS_END + this.allocated * Register.SIZE, end)];
  }

  get isFull(): boolean {
    const { i32 } = this.memory;
    return this.inUse > 0 && i32[StateIndex.registerCursor] >= i32[StateIndex.registerLimit];
  }

  /** Moves the numbers that stacks still hold to the heap. The running thread must be saved. */
  flush(): void {
    const { memory } = this;
    const needsScan = this.inUse > 0;
    if (needsScan) this.promoteIn(memory.i32[StateIndex.thread]);
    for (let thread = memory.i32[StateIndex.dirtyThreads]; thread !== NO_MORE_DIRTY;) {
      const next = memory.get(thread, Thread.nextDirty);
      memory.set(thread, Thread.nextDirty, 0);
      if (needsScan) this.promoteIn(thread);
      thread = next;
    }
    if (needsScan) this.flushes++;
    this.flushedRegisters += this.inUse;
    memory.i32[StateIndex.dirtyThreads] = NO_MORE_DIRTY;
    memory.i32[StateIndex.registerCursor] = STATICS_END;
  }

  get inUse(): number {
    return (this.memory.i32[StateIndex.registerCursor] - STATICS_END) / Register.SIZE;
  }

  private promoteIn(thread: number): void {
    const { memory } = this;
    let frame = memory.get(thread, Thread.frame);
    for (; frame !== 0; frame = linkBelow(memory, frame)) {
      const returnTo = memory.get(frame, Link.returnTo);
      if ((returnTo & LinkFlag.cleanBelow) !== 0) break;
      memory.set(frame, Link.returnTo, returnTo | LinkFlag.cleanBelow);
    }
    const top = memory.get(thread, Thread.top);
    for (let slot = frame || memory.get(thread, Thread.stack); slot < top; slot += WORD) {
      const kind = memory.kindAt(slot);
      if (kind === Kind.registerFloat || kind === Kind.registerInteger) this.promoteSlot(slot);
    }
  }
}
