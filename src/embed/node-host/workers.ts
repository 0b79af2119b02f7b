import type { Worker } from "node:worker_threads";

/** Starts a thread that does not keep the process alive, and whose failure is no failure of the process. */
export function startWorker(source: string, workerData?: unknown): Worker {
  const { Worker } = process.getBuiltinModule("node:worker_threads");
  // A worker that shared process.stdout would make it non-blocking, so this one has streams of its own.
  const options = { eval: true, execArgv: [], env: {}, stdout: true, stderr: true, workerData };
  const worker = new Worker(source, options).on("error", () => {});
  worker.unref();
  return worker;
}
