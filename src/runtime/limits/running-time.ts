import { readStopwatch } from "../stopwatch.ts";

/** How long a VM has been running: without its waits, and without the turns of other VMs. */
export class RunningTime {
  /** Whether a script has asked. Until one does, the cheapest calls from the host are not timed. */
  isWanted = false;
  private earlierMs = 0;
  private isRunning = false;
  private startedAt = 0;

  start(): void {
    this.isRunning = true;
    this.startedAt = readStopwatch();
  }

  stop(): void {
    if (!this.isRunning) return;
    this.isRunning = false;
    this.earlierMs += readStopwatch() - this.startedAt;
  }

  /** For a script, so the VM is running. */
  readSeconds(): number {
    this.isWanted = true;
    if (!this.isRunning) this.start();
    return (this.earlierMs + readStopwatch() - this.startedAt) / 1000;
  }
}
