import type { Resumable } from "../frames/native.ts";

/** What the driver tells a debugger. Unlike a debug hook, it covers every thread, and no script can tell that it is there. */
export interface Watcher {
  /** Whether it wants `stopsAt`. After a change to this, call `Hooks.noteWatcherChange`. */
  readonly isTracing: boolean;
  /**
   * Runs under the kernel, before each instruction and before any hook. If it answers true, the driver calls
   * `atInstruction`, and then offers the same instruction again.
   */
  stopsAt(frame: number, pc: number, hasEntered: boolean): boolean;
  /** Runs in the driver, each time that the kernel is about to go on. */
  beforeKernel(): void;
  /** These two run in the driver, and may `interrupt` the running function. */
  atInstruction(): void;
  atSafepoint(): void;
  /** An error is on top of the frame. Any steps that this gives run before the message handler and the unwinding. */
  atError(): Resumable<void> | undefined;
}
