import type { Threaded } from "./call-frame.ts";

export interface StopCause {
  readonly reason: "breakpoint" | "step" | "pause" | "entry" | "exception";
  /** The line to show for the innermost call, if it may not be that of its instruction. */
  readonly line?: number;
  readonly breakpointIds?: number[];
  /** For an error: what it says, and whether a script will catch it. */
  readonly text?: string;
  readonly isCaught?: boolean;
}

/** A run that is stopped. Several asynchronous runs may be at once. */
export class Stop {
  readonly threadId: number;
  isOver = false;
  private resolve!: () => void;
  readonly ending = new Promise<void>((resolve) => (this.resolve = resolve));

  constructor(
    readonly target: Threaded,
    /** The thread that was running, and those that resumed it. */
    readonly chain: readonly number[],
    readonly cause: StopCause,
    /** Whether it holds up the whole JavaScript thread. */
    readonly isBlocking: boolean,
  ) {
    this.threadId = target.threadIds.idOf(chain[0]);
  }

  end(): void {
    this.isOver = true;
    this.resolve();
  }
}
