/**
 * `--timeout` for a script that is blocked in a system call. Past the deadline a worker sends the process
 * a signal, which makes a read fail with EINTR, so that the run ends as usual. Node repeats an
 * interrupted write or open, so for those the worker has to end the process itself.
 */

import { flushAllEarly } from "../../stdlib/io/write-buffer.ts";
import type { Wait } from "../embed/node-host/waiting.ts";
import { startWorker } from "../embed/node-host/workers.ts";
import { Status } from "./output.ts";

/** The cells that the threads share. WAIT numbers the wait in progress, or is 0. DEADLINE is by `process.uptime`. */
const [WAIT, FD, DEADLINE, MAY_EXIT] = [0, 1, 2, 3];

const LOOK_INTERVAL_MS = 25;
/** How many looks may find the same wait overdue before the process is ended. */
const PATIENCE = 8;
/** Any pipe holds this much, so a script that prints less does not pay for the worker. */
const PIPE_CAPACITY = 4096;

/** Source text, so that it needs no file of its own. */
const WORKER_SOURCE = `
  const { fstatSync, writeSync } = process.getBuiltinModule("node:fs");
  const { runInNewContext } = process.getBuiltinModule("node:vm");
  const cells = process.getBuiltinModule("node:worker_threads").workerData;
  const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  const signal = () => (process.kill(process.pid, "SIGINT"), sleep());
  const exit = (fd) => {
    try {
      const isStderrBlocked = fd > 0 && fstatSync(fd).ino === fstatSync(2).ino;
      if (!isStderrBlocked) writeSync(2, "neap: time limit exceeded\\n");
    } catch {}
    // A worker's process.exit ends only the worker.
    const { WASI } = process.getBuiltinModule("node:wasi");
    const wasi = new WASI({ version: "preview1", returnOnExit: false });
    wasi.initialize({ exports: { memory: new WebAssembly.Memory({ initial: 0 }) } });
    wasi.wasiImport.proc_exit(${Status.limit});
  };
  for (let last = 0, looks = 0; ; sleep(${LOOK_INTERVAL_MS})) {
    const wait = cells[${WAIT}];
    if (wait === 0 || process.uptime() < cells[${DEADLINE}]) continue;
    looks = wait === last ? looks + 1 : 0;
    last = wait;
    if (looks >= ${PATIENCE} && cells[${MAY_EXIT}]) exit(cells[${FD}]);
    try {
      // Only this handler of Node's lets a signal interrupt a call.
      if (process.platform !== "win32") runInNewContext("signal()", { signal }, { breakOnSigint: true });
    } catch {}
  }
`;

export class Watchdog {
  private readonly cells = new Float64Array(new SharedArrayBuffer(32));
  private waits = 0;
  private written = 0;
  private isStarted = false;

  /** Makes a system call that has `leftMs` to finish. Unless it `mayExit`, only a read is stopped. */
  watch<Result>(wait: Wait, call: () => Result, leftMs: number, mayExit: boolean): Result {
    const isShort = wait.call === "write" && (this.written += wait.length) <= PIPE_CAPACITY;
    if (isShort || leftMs === Infinity) return call();
    if (!this.isStarted) startWorker(WORKER_SOURCE, this.cells);
    this.isStarted = true;
    // The worker could not write out what files still hold.
    if (mayExit) flushAllEarly();
    const { cells } = this;
    cells[FD] = wait.call === "write" ? wait.fd : 0;
    cells[DEADLINE] = process.uptime() + leftMs / 1000;
    cells[MAY_EXIT] = Number(mayExit);
    cells[WAIT] = ++this.waits;
    try {
      return call();
    } finally {
      cells[WAIT] = 0;
    }
  }
}
