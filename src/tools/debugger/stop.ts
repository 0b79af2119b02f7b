import type { Scope } from "../../runtime/limits/budget.ts";
import type { Threaded } from "./call-frame.ts";
import { chainOf, rootOf } from "./threads.ts";

export interface StopCause {
  readonly reason: "breakpoint" | "step" | "pause" | "entry" | "exception";
  /** The line to show for the innermost call, if it may not be that of its instruction. */
  readonly line?: number;
  readonly breakpointIds?: number[];
  /** For an error: what it says, and whether a script will catch it. */
  readonly text?: string;
  readonly isCaught?: boolean;
}

/** A run that is stopped, with all its tasks. It is made in the running thread. Several asynchronous runs may be at once. */
export class Stop {
  readonly threadId: number;
  /** The thread that was running, and those that resumed it. */
  readonly chain: readonly number[];
  /** The thread of the host's call. */
  readonly root: number;
  readonly scope: Scope | undefined;
  /** Whether it holds up the whole JavaScript thread. */
  readonly isBlocking: boolean;
  isOver = false;
  private resolve!: () => void;
  readonly ending = new Promise<void>((resolve) => (this.resolve = resolve));

  constructor(
    readonly target: Threaded,
    readonly cause: StopCause,
    /** Whether no other run is going on. */
    readonly isAlone: boolean,
  ) {
    const { vm, threadIds } = target;
    const { run } = vm.driver;
    this.threadId = threadIds.idOf(vm.threads.current);
    this.chain = chainOf(vm, vm.threads.current);
    this.root = rootOf(vm, vm.threads.current);
    this.scope = run.budget.scope;
    this.isBlocking = !run.isAsync;
  }

  end(): void {
    this.isOver = true;
    this.resolve();
  }
}
