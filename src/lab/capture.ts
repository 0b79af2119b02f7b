/** Collects what a child process writes to one of its standard streams. */

import { createHash } from "node:crypto";
import { closeSync } from "node:fs";
import { Socket } from "node:net";
import type { Readable } from "node:stream";
import { makeFifo } from "../embed/node-host/pipes.ts";
import type { Output } from "./measure.ts";

const KEPT_BYTES = 1 << 20;

export class Capture {
  /** Node's own pipes are sockets, which a script could not open as /dev/stdout or /dev/stderr. */
  private readonly fifo = makeFifo();
  /** For the `stdio` option of `spawn`. */
  readonly target = this.fifo?.writer ?? "pipe";

  /** Call it once the child has started. `pipe` is the one that `spawn` made, if any. */
  attach(pipe: Readable | null): Readable {
    if (!this.fifo) return pipe as Readable;
    const { reader, writer, anchor } = this.fifo;
    closeSync(writer);
    if (anchor !== undefined) closeSync(anchor);
    return new Socket({ fd: reader, writable: false });
  }
}

/** Settles when the stream ends or is destroyed. */
export function readOutput(stream: Readable): Promise<Output> {
  const hash = createHash("sha256");
  const chunks: Buffer[] = [];
  let length = 0;
  stream.on("data", (chunk: Buffer) => {
    hash.update(chunk);
    if (length < KEPT_BYTES) chunks.push(chunk);
    length += chunk.length;
  });
  return new Promise((resolve) => {
    stream.on("close", () => {
      const text = Buffer.concat(chunks).toString("utf8", 0, KEPT_BYTES);
      resolve({ digest: hash.digest("hex"), text });
    });
  });
}
