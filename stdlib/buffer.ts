/**
 * Builds a Lua string piece by piece.
 *
 * A buffer borrows a small block and gives it back with its result. One that is abandoned keeps its
 * block, so no two buffers ever share one, and larger blocks are never kept.
 */

import { type ByteString, copyText } from "../lang/bytes.ts";
import { numberToString } from "../src/runtime/frames/arguments.ts";
import type { Frame } from "../src/runtime/frames/native.ts";
import { BATCH, copyBytes } from "./batches.ts";

const BLOCK_SIZE = 0x800;
const LEAST_GROWTH = 0x4000;
/** What JS keeps for each part that has been spilled. */
const RANGE_BYTES = 48;
const MAX_SPARE_BLOCKS = 4;

const spareBlocks: Uint8Array[] = [];

/** Parts of a buffer's content that have become Lua strings, which a table keeps alive. */
interface Spilled {
  readonly ranges: { start: number; end: number }[];
  length: number;
}

export class ByteBuffer {
  /** The content, up to `length`. Any append may replace the array. */
  bytes: Uint8Array;
  length = 0;
  private readonly block: Uint8Array;
  private spilled: Spilled | undefined = undefined;

  constructor(private readonly frame: Frame) {
    this.bytes = this.block = spareBlocks.pop() ?? new Uint8Array(BLOCK_SIZE);
  }

  /** Adds `count` bytes for the caller to write, and returns where they start in `bytes`. */
  extend(count: number): number {
    const start = this.length;
    if (start + count > this.bytes.length) this.grow(start + count);
    this.length = start + count;
    return start;
  }

  appendByte(byte: number): void {
    const at = this.extend(1);
    this.bytes[at] = byte;
  }

  /** Appends a text that has been paid for. */
  appendText(text: ByteString): void {
    const start = this.extend(text.length);
    copyText(text, this.bytes, start);
  }

  /** Appends part of the VM's memory. */
  appendSlice(start: number, end: number): void {
    const to = this.extend(end - start);
    copyBytes(this.frame, this.frame.bytes, start, end, this.bytes, to);
  }

  /** Appends a string or a number as `..` would. Returns false for any other value. */
  appendValue(slot: number): boolean {
    const frame = this.frame;
    if (frame.isString(slot)) {
      const start = frame.stringStart(slot);
      this.appendSlice(start, start + frame.stringLength(slot));
    } else if (frame.typeOf(slot) === "number") {
      this.appendText(numberToString(frame, slot));
    } else {
      return false;
    }
    return true;
  }

  /**
   * Moves a long content into the VM's heap, where the memory limit sees it. Call it before running
   * Lua code, which could otherwise hold a large buffer at every level of a recursion. `store` is a
   * slot set aside for this buffer.
   */
  spill(store: number): void {
    const frame = this.frame;
    frame.checkMemory(BLOCK_SIZE + RANGE_BYTES * (this.spilled?.ranges.length ?? 0));
    if (this.length < BLOCK_SIZE / 2) return;
    const top = frame.top;
    if (this.spilled === undefined) frame.copy(frame.pushTable(), store);
    const spilled = (this.spilled ??= { ranges: [], length: 0 });
    const piece = this.pushContent();
    const start = frame.stringStart(piece);
    frame.rawSetIndex(store, spilled.ranges.push({ start, end: start + this.length }), piece);
    frame.top = top;
    spilled.length += this.length;
    this.bytes = this.block;
    this.length = 0;
  }

  /** Pushes the string and returns its slot. This ends the use of the buffer. */
  push(): number {
    const slot = this.spilled === undefined ? this.pushContent() : this.pushJoined(this.spilled);
    this.discard();
    return slot;
  }

  /** Ends the use of the buffer without a result. */
  discard(): void {
    if (spareBlocks.length < MAX_SPARE_BLOCKS) spareBlocks.push(this.block);
  }

  private pushContent(): number {
    if (this.length > BATCH) return this.pushJoined({ ranges: [], length: 0 });
    return this.frame.pushBytes(this.bytes, 0, this.length);
  }

  private pushJoined({ ranges, length }: Spilled): number {
    return this.frame.pushFilled(length + this.length, (target, to) => {
      for (const { start, end } of ranges) {
        copyBytes(this.frame, this.frame.bytes, start, end, target, to);
        to += end - start;
      }
      copyBytes(this.frame, this.bytes, 0, this.length, target, to);
    });
  }

  private grow(needed: number): void {
    // Under a memory limit, doubling would refuse strings that fit.
    const capacity = Math.max(needed + LEAST_GROWTH, Math.floor(this.bytes.length * 1.5));
    this.frame.checkMemory(capacity);
    const larger = new Uint8Array(capacity);
    copyBytes(this.frame, this.bytes, 0, this.length, larger, 0);
    this.bytes = larger;
  }
}
