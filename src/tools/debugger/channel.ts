/**
 * The connections to clients. A synchronous run keeps the event loop from turning, so a worker does the reading, and
 * relays what it gets. The main thread takes that from its event loop, at a safepoint, or while it waits at a stop.
 */

import { MessageChannel, receiveMessageOnPort, type Worker } from "node:worker_threads";
import { startWorker } from "../../embed/node-host/workers.ts";

/** The shared counters: of the messages that the worker has relayed, and of the writes that it has finished. */
const RELAYED = 0;
const WRITTEN = 1;

const FLUSH_TIMEOUT_MS = 1000;
/** A client that leaves this much unread is dropped. */
const MAX_UNREAD_BYTES = 64 << 20;
const MAX_CONNECTIONS = 16;
export const LOOPBACK = "127.0.0.1";

/**
 * Source text, so that it needs no file of its own. Any web page can send a request to a port on loopback, with a
 * message of the protocol as its body. So a connection counts only once it has begun with the protocol's own header.
 */
const WORKER_SOURCE = `
  const net = process.getBuiltinModule("node:net");
  const fs = process.getBuiltinModule("node:fs");
  const { parentPort, workerData: { counters, port } } = process.getBuiltinModule("node:worker_threads");
  const HEADER = "Content-Length:";
  const count = (index) => (Atomics.add(counters, index, 1), Atomics.notify(counters, index));
  parentPort.once("message", (line) => {
    const sockets = new Map();
    let lastId = 0;
    const relay = (message) => (line.postMessage(message), count(${RELAYED}));
    const follow = (stream, expected) => {
      const id = ++lastId;
      let start = Buffer.alloc(0);
      stream.on("error", () => {}).on("close", () => sockets.delete(id) && relay({ id }));
      stream.on("data", (bytes) => {
        if (sockets.has(id)) return relay({ id, bytes });
        start = Buffer.concat([start, bytes]);
        if (!expected.startsWith(start.toString("latin1", 0, expected.length))) return stream.destroy();
        if (start.length < expected.length) return;
        sockets.set(id, stream);
        relay({ id, bytes: start });
      });
    };
    line.on("message", ({ id, text }) => {
      const socket = sockets.get(id);
      if (socket?.writableLength > ${MAX_UNREAD_BYTES}) socket.destroy();
      if (!socket) count(${WRITTEN});
      else if (text === undefined) socket.end(() => (socket.destroy(), count(${WRITTEN})));
      else socket.write(text, () => count(${WRITTEN}));
    });
    if (port === undefined) {
      const input = fs.fstatSync(0);
      const isStream = input.isFIFO() || input.isSocket();
      const stream = isStream ? new net.Socket({ fd: 0, writable: false }) : fs.createReadStream("", { fd: 0 });
      follow(stream, "");
      sockets.set(lastId, stream);
      return parentPort.postMessage({});
    }
    const server = net.createServer({ noDelay: true }, (socket) => follow(socket, HEADER));
    server.maxConnections = ${MAX_CONNECTIONS};
    server.on("error", ({ message, code }) => parentPort.postMessage({ message, code }));
    server.listen(port, "${LOOPBACK}", () => parentPort.postMessage({ port: server.address().port }));
  });
`;

/** Without `bytes`, the connection has ended. */
export type Receiver = (connection: number, bytes: Uint8Array | undefined) => void;

interface Relayed {
  readonly id: number;
  readonly bytes?: Uint8Array;
}

export class Channel {
  private readonly counters = new Int32Array(new SharedArrayBuffer(8));
  private readonly line: MessageChannel["port1"];
  private readonly worker: Worker;
  private relayedCount = 0;
  private writeCount = 0;
  private holderCount = 0;

  /** Without a port, it reads standard input. */
  constructor(
    port: number | undefined,
    private readonly receive: Receiver,
  ) {
    const { port1, port2 } = new MessageChannel();
    this.worker = startWorker(WORKER_SOURCE, { counters: this.counters, port });
    this.worker.postMessage(port2, [port2]);
    this.line = port1.on("message", ({ id, bytes }: Relayed) => receive(id, bytes));
    this.line.unref();
  }

  /** Gives the port, once the worker is listening. */
  open(): Promise<number> {
    const opening = new Promise<number>((resolve, reject) => {
      this.worker.once("error", reject).once("message", ({ port, message, code }) => {
        if (message === undefined) resolve(port);
        else reject(Object.assign(new Error(message), { code }));
      });
    });
    return this.keepAliveFor(opening);
  }

  get hasMail(): boolean {
    return Atomics.load(this.counters, RELAYED) !== this.relayedCount;
  }

  /** Delivers what has arrived, without the event loop. */
  deliver(): void {
    this.relayedCount = Atomics.load(this.counters, RELAYED);
    for (let next; (next = receiveMessageOnPort(this.line));) {
      const { id, bytes }: Relayed = next.message;
      this.receive(id, bytes);
    }
  }

  /** Blocks the thread, and delivers what arrives meanwhile. */
  deliverUntil(isDone: () => boolean): void {
    for (this.deliver(); !isDone(); this.deliver())
      Atomics.wait(this.counters, RELAYED, this.relayedCount);
  }

  /** As a rule, the channel does not keep the process from ending. */
  async keepAliveFor<Result>(promise: Promise<Result>): Promise<Result> {
    if (this.holderCount++ === 0) this.line.ref();
    try {
      return await promise;
    } finally {
      if (--this.holderCount === 0) this.line.unref();
    }
  }

  /** Without `text`, ends the connection. */
  write(connection: number, text?: string): void {
    this.writeCount++;
    this.line.postMessage({ id: connection, text });
  }

  /** Blocks until the system has all that was written, or for a second if some client does not read. */
  flush(): void {
    const deadline = performance.now() + FLUSH_TIMEOUT_MS;
    for (let written; (written = Atomics.load(this.counters, WRITTEN)) !== this.writeCount;)
      if (
        Atomics.wait(this.counters, WRITTEN, written, deadline - performance.now()) === "timed-out"
      )
        return;
  }

  async close(): Promise<void> {
    this.flush();
    this.line.close();
    this.worker.ref();
    await this.worker.terminate();
  }
}
