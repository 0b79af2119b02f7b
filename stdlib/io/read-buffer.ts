/**
 * Buffered input in transactions. A library function may be abandoned at any push and run again,
 * so a read only moves `cursor`, and the bytes stay in the buffer until `commit`.
 */

import { PerStep } from "../../src/kernel/fuel-prices.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { type Descriptor, NEEDS_INPUT } from "../host.ts";

/** Reads start as small as C's, and double while the file keeps filling them. */
const FIRST_READ = 4096;
const LAST_READ = 65536;
/** A buffer keeps at most this many of its largest reads between transactions. */
export const RESIDENT_READS = 4;
const NO_BYTES = new Uint8Array(0);
const NEWLINE = 10;

/** Thrown when a transaction that may be run again outgrows that. */
export const TOO_LARGE_TO_REPEAT = Symbol("too large to repeat");

/** The part of a frame that pays for reading. */
export type Meter = Pick<Frame, "charge" | "checkMemory">;

/** Once newlines are zeros, subtracting 1 from each byte borrows a top bit only if there is one. */
function hasNewline(fourBytes: number): boolean {
  const word = fourBytes ^ 0x0a0a0a0a;
  return ((word - 0x01010101) & ~word & 0x80808080) !== 0;
}

export class ReadBuffer {
  bytes: Uint8Array = NO_BYTES;
  /** The next byte that this transaction has not taken. */
  cursor = 0;
  end = 0;
  /** Whether to read no further ahead than one byte, and leave the rest to other processes. */
  unbuffered = false;
  /** The first byte that no committed transaction has taken. */
  private start = 0;
  /** The same bytes, once a line has been looked for. */
  private words: DataView | undefined = undefined;
  private readSize = FIRST_READ;
  /** A terminal reports its end only once, so a second attempt must not ask again. */
  private reachedEnd = false;
  private mayGrow = false;
  /** How many bytes from `start` are known to have no newline, so that a line which comes in pieces is searched once. */
  private searched = 0;
  private readonly lastRead: number;
  private readonly residentSize: number;

  constructor(private readonly descriptor: Descriptor) {
    this.lastRead = descriptor.transferSize ?? LAST_READ;
    this.residentSize = RESIDENT_READS * this.lastRead;
  }

  /** How far the descriptor's position is ahead of the script's. */
  get readAhead(): number {
    return this.end - this.start;
  }

  begin(): void {
    this.cursor = this.start;
  }

  commit(): void {
    this.start = this.cursor;
    this.searched = 0;
    if (!this.reachedEnd) return;
    this.reachedEnd = false;
    // Scripts often read a file to its end and leave it for the collector to close.
    if (this.start === this.end) this.resize(0);
  }

  /** Runs a transaction of any size. If it throws, its bytes are lost, unless it NEEDS_INPUT. */
  readLarge<Result>(read: () => Result): Result {
    this.mayGrow = true;
    this.begin();
    let isOver = true;
    try {
      return read();
    } catch (error) {
      isOver = error !== NEEDS_INPUT;
      this.cursor = this.end;
      throw error;
    } finally {
      this.mayGrow = false;
      if (isOver) this.commit();
      if (isOver && this.bytes.length > this.residentSize) this.resize(this.readAhead);
    }
  }

  /** As `readLarge`, and tries again whenever the host has had to give more input. `read` must push only at its end. */
  *readWaiting<Result>(frame: Frame, read: () => Result): Resumable<Result> {
    for (;;) {
      try {
        return this.readLarge(read);
      } catch (error) {
        if (error !== NEEDS_INPUT || !this.descriptor.refill) throw error;
      }
      yield* this.descriptor.refill(frame);
    }
  }

  /** Passes a byte that no later attempt will need. */
  skip(): void {
    this.cursor++;
    if (this.mayGrow) [this.start, this.searched] = [this.cursor, 0];
  }

  /** Forgets what was read ahead. */
  discard(): void {
    this.start = this.cursor = this.end = this.searched = 0;
    this.reachedEnd = false;
    this.readSize = FIRST_READ;
  }

  /** For a file that is being closed. */
  release(): void {
    this.discard();
    this.resize(0);
  }

  /** Reads more, or returns false at the end of the file. It may move `bytes` and `cursor`. */
  fill(meter: Meter): boolean {
    if (this.reachedEnd) return false;
    // After a short read, the room that is left is enough to detect the end of the file, so the block need not grow.
    const spare = this.bytes.length - this.end;
    const size = spare >= FIRST_READ ? Math.min(spare, this.readSize) : this.readSize;
    const wanted = this.unbuffered ? 1 : size;
    this.makeRoom(meter, wanted);
    const count = this.descriptor.read(this.bytes, this.end, this.end + wanted);
    this.end += count;
    this.reachedEnd = count === 0;
    if (count === this.readSize && count < this.lastRead) this.readSize *= 2;
    meter.charge(1 + Math.floor(count / PerStep.transferredBytes));
    return count > 0;
  }

  /** The byte at the cursor, or -1 at the end of the file. */
  peek(meter: Meter): number {
    return this.cursor < this.end || this.fill(meter) ? this.bytes[this.cursor] : -1;
  }

  /** Buffers `count` bytes after the cursor, and returns how many of them the file has. */
  gather(meter: Meter, count: number): number {
    if (this.mayGrow && count > this.residentSize) this.reserveFor(meter, count);
    while (this.readSize < count && this.readSize < this.lastRead) this.readSize *= 2;
    while (this.end - this.cursor < count && this.fill(meter));
    return Math.min(count, this.end - this.cursor);
  }

  /** Buffers a line and returns its length. Its newline, if it has one, comes right after. */
  gatherLine(meter: Meter): number {
    const isFirst = this.cursor === this.start;
    for (let length = isFirst ? this.searched : 0; ;) {
      const { bytes, cursor, end } = this;
      const words = (this.words ??= new DataView(bytes.buffer));
      let at = cursor + length;
      while (at + 4 <= end && !hasNewline(words.getInt32(at, true))) at += 4;
      while (at < end && bytes[at] !== NEWLINE) at++;
      length = at - cursor;
      if (isFirst) this.searched = length;
      if (at < end || !this.fill(meter)) return length;
    }
  }

  private makeRoom(meter: Meter, wanted: number): void {
    if (this.end + wanted <= this.bytes.length) return;
    const needed = this.readAhead + wanted;
    if (needed <= this.bytes.length) {
      this.bytes.copyWithin(0, this.start, this.end);
      return this.rebase();
    }
    if (needed <= this.residentSize) return this.resize(1 << (32 - Math.clz32(needed - 1)));
    if (!this.mayGrow) throw TOO_LARGE_TO_REPEAT;
    this.grow(meter, 2 ** Math.ceil(Math.log2(needed)));
  }

  /** Takes the room for a large read in one step, where doubling would take twice the memory. */
  private reserveFor(meter: Meter, count: number): void {
    const size =
      this.readAhead + Math.min(count, this.descriptor.remaining?.() ?? 0) + this.lastRead;
    if (size > Math.max(this.bytes.length, this.residentSize)) this.grow(meter, size);
  }

  private grow(meter: Meter, size: number): void {
    meter.checkMemory(size);
    try {
      this.resize(size);
    } catch {
      // The process has less memory to give than the VM's limit allows.
      meter.checkMemory(Infinity);
    }
  }

  private resize(size: number): void {
    const bytes = size === 0 ? NO_BYTES : new Uint8Array(size);
    if (this.start < this.end) bytes.set(this.bytes.subarray(this.start, this.end));
    this.bytes = bytes;
    this.words = undefined;
    this.rebase();
  }

  private rebase(): void {
    this.cursor -= this.start;
    this.end -= this.start;
    this.start = 0;
  }
}

const sharedBuffers = new WeakMap<Descriptor, ReadBuffer>();

/** The one buffer over a descriptor that has many readers, as standard input does. */
export function sharedReadBuffer(descriptor: Descriptor): ReadBuffer {
  let buffer = sharedBuffers.get(descriptor);
  if (buffer === undefined) sharedBuffers.set(descriptor, (buffer = new ReadBuffer(descriptor)));
  return buffer;
}
