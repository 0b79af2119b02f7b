/** What the command line does while Lua runs: it shows the output so far, and minds Ctrl-C and the time. */

import { buffersInUse } from "../../stdlib/io/write-buffer.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import { guardWaits, observeWaits } from "../embed/node-host/waiting.ts";
import type { Meter } from "../runtime/limits/meter.ts";
import { Fault } from "../runtime/errors/faults.ts";
import { InterruptWatcher } from "./interrupts.ts";
import { Failure, isTerminal } from "./output.ts";
import { Watchdog } from "./watchdog.ts";

/** How long what `io.write` wrote may wait for one slow library function, such as a pattern search. */
const FLUSH_INTERVAL_MS = 20;
/** A short script does not pay for the watcher's thread. Until then, Ctrl-C just kills it. */
const WATCH_AFTER_MS = 200;
const INTERRUPTED = "interrupted!";

function hasUnwrittenFiles(): boolean {
  const { stdout, stderr } = nodeHost();
  for (const buffer of buffersInUse) if (buffer !== stdout && buffer !== stderr) return true;
  return false;
}

export class Supervisor {
  private watcher: InterruptWatcher | undefined;
  private isInteractive = false;
  private hasTerminal: boolean | undefined;
  private flushedAt = 0;
  private watchAt = Date.now() + WATCH_AFTER_MS;

  constructor(private readonly meter: Meter) {
    observeWaits(() => meter.checkClock());
  }

  /** Stops a script that is blocked in a system call at the deadline. In the REPL only an entry has one. */
  limitWaits(deadline: () => number): void {
    const watchdog = new Watchdog();
    guardWaits((wait, call) => {
      const expiry = this.isInteractive ? this.meter.budget.expiry : deadline();
      return watchdog.watch(wait, call, expiry - performance.now(), !this.isInteractive);
    });
  }

  poll(): void {
    const now = Date.now();
    if (Math.abs(now - this.flushedAt) >= FLUSH_INTERVAL_MS) {
      this.flushedAt = now;
      nodeHost().showOutput();
    }
    // Away from a terminal, the thread is worth starting only if being killed would lose something.
    if (now >= this.watchAt && ((this.hasTerminal ??= isTerminal(2)) || hasUnwrittenFiles())) {
      this.watchAt = Infinity;
      this.watcher = new InterruptWatcher(false);
    }
    if (!this.watcher?.take()) return;
    // In the REPL no `pcall` may stand in the way. A script gets an error, as in lua5.4.
    if (this.isInteractive) throw new Failure(INTERRUPTED);
    this.meter.raiseAtNextStep(new Fault(INTERRUPTED, 0));
  }

  /** From now on Ctrl-C stops the running code, and never the process. */
  enterRepl(): void {
    this.isInteractive = true;
    this.watchAt = Infinity;
    // Only the newest watcher gets a signal.
    this.watcher = new InterruptWatcher(true);
  }

  beforeReplEntry(): void {
    this.watcher?.waitUntilWatching();
    this.watcher?.take();
  }
}
