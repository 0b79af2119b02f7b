/**
 * Ctrl-C for code that never returns to the event loop, where Node would report it. A worker sleeps
 * in a script that has `breakOnSigint`, and when that breaks it sets a flag in shared memory.
 */

import { startWorker } from "../embed/node-host/workers.ts";

/** The values of the flag. */
const STARTING = 0;
const WATCHING = 1;
const PRESSED = 2;

const START_TIMEOUT_MS = 2000;
/** How long a script has to notice. After that it is stuck in a system call, and is killed. */
const PATIENCE_MS = 500;

/** Source text, so that it needs no file of its own. */
const WORKER_SOURCE = `
  const { runInNewContext } = process.getBuiltinModule("node:vm");
  const { flag, repeats } = process.getBuiltinModule("node:worker_threads").workerData;
  const sleep = () => {
    Atomics.compareExchange(flag, 0, ${STARTING}, ${WATCHING});
    Atomics.notify(flag, 0);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  };
  do {
    try {
      runInNewContext("sleep()", { sleep }, { breakOnSigint: true });
    } catch {
      Atomics.store(flag, 0, ${PRESSED});
    }
  } while (repeats);
  if (Atomics.wait(flag, 0, ${PRESSED}, ${PATIENCE_MS}) === "timed-out") {
    process.kill(process.pid, "SIGINT");
  }
`;

export class InterruptWatcher {
  private readonly flag = new Int32Array(new SharedArrayBuffer(4));

  /** Unless it `repeats`, it catches one Ctrl-C, and the next ends the process. */
  constructor(repeats: boolean) {
    // Without the worker, Ctrl-C simply ends the process.
    startWorker(WORKER_SOURCE, { flag: this.flag, repeats });
  }

  waitUntilWatching(): void {
    Atomics.wait(this.flag, 0, STARTING, START_TIMEOUT_MS);
  }

  /** Whether Ctrl-C was pressed since the last call. */
  take(): boolean {
    if (Atomics.compareExchange(this.flag, 0, PRESSED, WATCHING) !== PRESSED) return false;
    Atomics.notify(this.flag, 0);
    return true;
  }
}
