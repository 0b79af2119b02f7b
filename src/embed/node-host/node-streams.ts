/**
 * Sharing an output with `process.stdout` or `process.stderr`. Writing to the descriptor is quicker,
 * and done when it returns. But it would overtake what the stream has queued, and pass whoever captures
 * the stream: a worker's parent, or a function in the place of its `write`.
 */

import { Fault } from "../../runtime/errors/faults.ts";

export type StreamName = "stdout" | "stderr";

/** Only the event loop empties a stream's queue, so a script that never ends could fill the heap with it. */
const MAX_QUEUED_BYTES = 256 << 20;
const BYTES_PER_QUEUED_WRITE = 128;

let isBypassed = false;
let hasStreams = false;
let modulesSeen = 0;

/** Makes output go straight to the descriptors. It is for a process in which no JavaScript prints while Lua runs. */
export function bypassNodeStreams(): void {
  isBypassed = true;
}

/** Node makes a stream when it is first named, which takes milliseconds. None exists until its module is loaded. */
function mayHaveStreams(): boolean {
  if (hasStreams || isBypassed) return !isBypassed;
  const { moduleLoadList: modules } = process as { moduleLoadList?: string[] };
  if (!modules?.length) return (hasStreams = true);
  hasStreams = modules.includes("NativeModule stream", modulesSeen);
  modulesSeen = modules.length;
  return hasStreams;
}

/**
 * A worker's stream posts one write, and holds the rest until its event loop hears from the parent. A
 * busy worker would show nothing, and lose it all when terminated. So this answers in the parent's place,
 * as Node does when a worker exits.
 */
function acknowledgerOf(stream: object): (() => void) | undefined {
  const key = Object.getOwnPropertySymbols(Object.getPrototypeOf(stream)).find(
    ({ description }) => description === "kStdioWantsMoreDataCallback",
  );
  return key && Reflect.get(stream, key).bind(stream);
}

export class NodeStream {
  private stream: NodeJS.WriteStream | undefined = undefined;
  private acknowledge: (() => void) | undefined = undefined;
  /** The bytes that scripts have added to the stream's queue since that was last empty. */
  private queuedBytes = 0;

  constructor(private readonly name: StreamName) {}

  /** Returns false, having done nothing, if the bytes can go straight to the descriptor. */
  write(bytes: Uint8Array, start: number, end: number): boolean {
    const stream = this.stream ?? this.find();
    if (!stream) return false;
    if (stream.writableLength > 0) this.queuedBytes += end - start + BYTES_PER_QUEUED_WRITE;
    else this.queuedBytes = 0;
    // A worker's stream has no descriptor.
    const isCaptured = !("fd" in stream) || Object.hasOwn(stream, "write");
    if (!isCaptured && (this.queuedBytes === 0 || stream.destroyed)) return false;
    if (this.queuedBytes > MAX_QUEUED_BYTES)
      throw new Fault(`too much output is waiting in process.${this.name}`);
    // The bytes get a buffer of their own, since posting a part of Node's pool would copy the whole pool.
    stream.write(Buffer.from(bytes.slice(start, end).buffer));
    this.acknowledge?.();
    if (stream.writableLength > 0) this.acknowledge?.();
    return true;
  }

  /** Node drops a stream's queue at exit. This returns the writes that Node has not begun, if scripts have added any. */
  takeQueue(): Uint8Array[] {
    const { stream } = this;
    if (!stream || !("fd" in stream) || this.queuedBytes === 0) return [];
    this.queuedBytes = 0;
    const { writableBuffer = [] } = stream as {
      writableBuffer?: { chunk: string | Buffer; encoding: BufferEncoding }[];
    };
    return writableBuffer.map(({ chunk, encoding }) =>
      typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk,
    );
  }

  private find(): NodeJS.WriteStream | undefined {
    if (!mayHaveStreams()) return undefined;
    this.stream = process[this.name];
    this.acknowledge = acknowledgerOf(this.stream);
    return this.stream;
  }
}
