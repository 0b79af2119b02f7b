import { readStopwatch } from "../stopwatch.ts";

/** How long a VM has been running: without its waits, and without the turns of other VMs. */
export class RunningTime {
  /** Whether a script has asked. Until one does, the cheapest calls from the host are not timed. */
  isWanted = false;
  private earlierMs = 0;
  private isRunning = false;
  private startedAt = 0;

  /** Does nothing if it has started already. */
  start(): void {
    if (this.isRunning) return;
    this.isRunning = true;
    this.startedAt = readStopwatch();
  }

  stop(): void {
    if (this.isRunning) this.addLap();
  }

  /** For a script, so the VM is running. */
  readSeconds(): number {
    this.isWanted = true;
    this.start();
    return this.readMs() / 1000;
  }

  readMs(): number {
    return this.isRunning ? this.earlierMs + readStopwatch() - this.startedAt : this.earlierMs;
  }

  private addLap(): void {
    this.isRunning = false;
    this.earlierMs += readStopwatch() - this.startedAt;
  }
}
