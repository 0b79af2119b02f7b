import { toBytes, type ByteString } from "../../lang/bytes.ts";
import type { Descriptor, Output, SystemFault } from "../host.ts";
import { asSystemFault } from "./errno.ts";
import { endLoan } from "./outlet.ts";

export type Buffering = "no" | "full" | "line";

/** The buffer starts as small as C's, and doubles each time it fills. */
const FIRST_SIZE = 4096;
const LAST_SIZE = 65536;
/** Up to this length a loop copies faster than `set`, which needs a new view. */
const SHORT_COPY = 80;
const NEWLINE = 10;
const NO_BYTES = new Uint8Array(0);

/** Every buffer that may hold bytes. */
export const buffersInUse = new Set<WriteBuffer>();

/** For when the host gets control back, since it may then drop the VM or end the process. It never throws. */
export function flushAllBuffers(): void {
  if (buffersInUse.size > 0) for (const buffer of buffersInUse) buffer.retire();
}

/** The same for the middle of a write, whose buffer has to stay listed. */
export function flushAllEarly(): void {
  for (const buffer of buffersInUse) buffer.flushEarly();
}

/** Buffered output to a descriptor. A write that fails loses its data, and sets `fault`. */
export class WriteBuffer implements Output {
  /** The last failure. Whoever wants to know clears it before writing. */
  fault: SystemFault | undefined = undefined;
  private bytes = NO_BYTES;
  private length = 0;
  private isListed = false;
  /** What `flushEarly` failed with, until the next write or flush reports it. */
  private unreported: unknown = undefined;

  constructor(
    readonly descriptor: Descriptor,
    /** A function puts off the choice until the first write. */
    private buffering: Buffering | (() => Buffering) = "full",
  ) {}

  get pendingBytes(): number {
    return this.length;
  }

  /** How many more bytes it would take without writing any out. */
  measureRoom(): number {
    this.prepare();
    return this.buffering === "full" && !this.fault ? this.bytes.length - this.length : 0;
  }

  write(text: ByteString): void {
    this.writeBytes(toBytes(text), 0, text.length);
  }

  writeBytes(source: Uint8Array, start: number, end: number): void {
    this.prepare();
    const count = end - start;
    if (count > this.bytes.length - this.length) {
      this.makeRoom();
      if (count > this.bytes.length) return this.send(source, start, end);
    }
    const { bytes, length } = this;
    if (count > SHORT_COPY) bytes.set(source.subarray(start, end), length);
    else for (let at = 0; at < count; at++) bytes[length + at] = source[start + at];
    this.length = length + count;
    if (this.buffering === "full") return;
    if (this.buffering === "no" || source.subarray(start, end).includes(NEWLINE)) this.flush();
  }

  flush(): void {
    endLoan();
    if (this.unreported !== undefined) this.report();
    const { length } = this;
    if (length === 0) return;
    this.length = 0;
    this.send(this.bytes, 0, length);
  }

  flushEarly(): void {
    endLoan();
    const { length } = this;
    if (length === 0) return;
    this.length = 0;
    try {
      this.descriptor.write(this.bytes, 0, length);
    } catch (error) {
      this.unreported = error;
    }
  }

  /** Flushes early, and leaves `buffersInUse` until the next write. */
  retire(): void {
    endLoan();
    this.isListed = false;
    buffersInUse.delete(this);
    this.flushEarly();
  }

  setBuffering(buffering: Buffering): void {
    this.flush();
    this.buffering = buffering;
  }

  /** Flushes and frees the buffer. The descriptor stays open. */
  release(): void {
    this.retire();
    this.bytes = NO_BYTES;
    this.flush();
  }

  private prepare(): void {
    endLoan();
    if (this.unreported !== undefined) this.report();
    if (!this.isListed) buffersInUse.add(this);
    this.isListed = true;
  }

  private report(): void {
    const error = this.unreported;
    this.unreported = undefined;
    this.fault = asSystemFault(error);
  }

  private makeRoom(): void {
    this.flush();
    if (this.bytes.length >= (this.descriptor.transferSize ?? LAST_SIZE)) return;
    if (typeof this.buffering === "function") this.buffering = this.buffering();
    this.bytes = new Uint8Array(Math.max(FIRST_SIZE, this.bytes.length * 2));
  }

  private send(bytes: Uint8Array, start: number, end: number): void {
    try {
      this.descriptor.write(bytes, start, end);
    } catch (error) {
      this.fault = asSystemFault(error);
    }
  }
}
