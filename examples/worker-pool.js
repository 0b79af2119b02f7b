// A VM runs on one thread, so using every core takes a VM for each: node examples/worker-pool.js
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { Worker, isMainThread, parentPort, workerData } from "node:worker_threads";
import { Lua } from "neap";

const COUNT_PRIMES = `
  local limit, count, composite = ..., 0, {}
  for n = 1, limit do composite[n] = false end
  for n = 2, limit do
    if not composite[n] then
      count = count + 1
      for multiple = n * n, limit, n do composite[multiple] = true end
    end
  end
  return count`;

class Pool {
  #workers;
  #idle;
  #waiting = [];

  constructor(source, size = availableParallelism()) {
    const start = () => new Worker(new URL(import.meta.url), { workerData: source });
    this.#workers = Array.from({ length: size }, start);
    this.#idle = [...this.#workers];
  }

  async call(...args) {
    const worker = this.#idle.pop() ?? (await new Promise((take) => this.#waiting.push(take)));
    worker.postMessage(args);
    const [{ result, problem }] = await once(worker, "message");
    if (this.#waiting.length > 0) this.#waiting.shift()(worker);
    else this.#idle.push(worker);
    if (problem !== undefined) throw new Error(problem);
    return result;
  }

  close() {
    return Promise.all(this.#workers.map((worker) => worker.terminate()));
  }
}

if (isMainThread) {
  const pool = new Pool(COUNT_PRIMES);
  const limits = [1e3, 1e4, 1e5, 1e6, 1e9];
  const counts = await Promise.allSettled(limits.map((limit) => pool.call(limit)));
  counts.forEach(({ value, reason }, index) => {
    console.log(`primes up to ${limits[index]}: ${value ?? reason.message}`);
  });
  await pool.close();
} else {
  const job = new Lua({ limits: { memory: 64 << 20, time: 30_000 } }).load(workerData);
  parentPort.on("message", (args) => {
    try {
      parentPort.postMessage({ result: job(...args) });
    } catch (error) {
      parentPort.postMessage({ problem: error.message });
    }
  });
}
