/** One thread's debug hook, and how far it has got. `driver/hooks.ts` calls it. */

import type { Progress } from "../../../lang/line-events.ts";
import type { Constant } from "../../../lang/prototype.ts";
import { Thread } from "../../heap/objects.ts";
import type { Memory } from "../../value/memory.ts";

/** A frame of some thread. */
interface Place {
  readonly thread: number;
  readonly frame: number;
}

export interface HookEvent {
  readonly name: "call" | "tail call" | "tail return" | "return" | "line" | "count";
  readonly line?: number;
  /** The values being passed or returned, as `debug.getlocal` numbers them. */
  readonly first?: number;
  readonly count?: number;
  /** A constant that is returned is in no slot. It is shown as if it were in the one after the frame. */
  readonly constant?: Constant;
}

export class Hook {
  countLeft: number;
  /** How far each call has got, by its frame's place in the stack. */
  progress = new Map<number, Progress>();
  /** Whether the next instruction has been offered already. */
  isRepeating = false;
  /** The event being reported, and the place in the stack of the frame that it is about. */
  event: HookEvent | undefined;
  eventOffset = -1;

  constructor(
    private readonly memory: Memory,
    readonly mask: string,
    readonly count: number,
  ) {
    this.countLeft = count;
  }

  /** For an instruction at which no event may be reported. The kernel counts those too. */
  countSilently(): void {
    if (this.countLeft > 1) this.countLeft--;
  }

  /** Takes back the part of the count that the kernel was doing, before code that must not count. */
  resumeCounting(thread: number): void {
    this.countLeft += this.memory.get(thread, Thread.untracedSteps);
    this.memory.set(thread, Thread.untracedSteps, 0);
  }

  isAbout(level: Place | undefined): boolean {
    if (!level || !this.event) return false;
    return level.frame - this.memory.get(level.thread, Thread.stack) === this.eventOffset;
  }
}
