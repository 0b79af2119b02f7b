/** Writing and reading the numbers and strings that a snapshot is made of. */

import {
  type ByteString,
  decodeUtf8,
  encodeUtf8,
  fromBytes,
  toBytes,
} from "../../../lang/bytes.ts";
import { MAX_SOURCE_SIZE } from "../../../lang/limits.ts";
import { LuaSnapshotError } from "../errors.ts";
import { checksum, damaged, FORMAT_VERSION, SIGNATURE } from "./format.ts";

/** More than any count or index in a VM. */
const MAX_COUNT = 2 ** 31 - 1;

const MAX_PIECE = 1 << 18;

/** A writer keeps its bytes in pieces, so that nothing is copied as it grows. */
export class ByteWriter {
  private readonly filled: Uint8Array[] = [];
  /** The piece that is being written, and how much of it has been. */
  private bytes = new Uint8Array(1024);
  private length = 0;
  private view = new DataView(this.bytes.buffer);

  get pieces(): readonly Uint8Array[] {
    return [...this.filled, this.bytes.subarray(0, this.length)];
  }

  get size(): number {
    return this.filled.reduce((sum, { length }) => sum + length, this.length);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  /** Writes a LEB128 number: seven bits to a byte, the lowest first. `value` has to be a safe integer, and not negative. */
  count(value: number): void {
    this.reserve(8);
    for (; value > MAX_COUNT; value = Math.floor(value / 0x80))
      this.bytes[this.length++] = (value % 0x80) | 0x80;
    for (; value >= 0x80; value >>= 7) this.bytes[this.length++] = value | 0x80;
    this.bytes[this.length++] = value;
  }

  float(value: number): void {
    this.reserve(8);
    this.view.setFloat64((this.length += 8) - 8, value, true);
  }

  wide(value: bigint): void {
    this.reserve(8);
    this.view.setBigInt64((this.length += 8) - 8, value, true);
  }

  raw(source: Uint8Array, start = 0, end = source.length): void {
    this.reserve(end - start);
    if (end - start > 64) this.bytes.set(source.subarray(start, end), this.length);
    else for (let at = start; at < end; at++) this.bytes[this.length + at - start] = source[at];
    this.length += end - start;
  }

  string(text: ByteString): void {
    this.count(text.length);
    this.raw(toBytes(text));
  }

  name(text: string): void {
    this.string(encodeUtf8(text));
  }

  names(list: readonly string[]): void {
    this.count(list.length);
    for (const each of list) this.name(each);
  }

  private reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.startPiece(count);
  }

  private startPiece(least: number): void {
    this.filled.push(this.bytes.subarray(0, this.length));
    this.bytes = new Uint8Array(Math.max(least, Math.min(2 * this.bytes.length, MAX_PIECE)));
    this.length = 0;
    this.view = new DataView(this.bytes.buffer);
  }
}

export class ByteReader {
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    public at: number,
    private readonly end: number,
    /** The version of the snapshot's format. */
    readonly version: number,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get left(): number {
    return this.end - this.at;
  }

  /** Passes over `count` bytes, and returns where they start. */
  take(count: number): number {
    if (count > this.left) throw damaged("it ends too soon");
    return (this.at += count) - count;
  }

  /** Returns a reader of the next `count` bytes, and passes over them. */
  section(count: number): ByteReader {
    const start = this.take(count);
    return new ByteReader(this.bytes, start, this.at, this.version);
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  count(most = MAX_COUNT): number {
    let value = 0;
    for (let weight = 1, byte = 0x80; byte >= 0x80; weight *= 0x80) {
      byte = this.byte();
      value += (byte & 0x7f) * weight;
      if (!(value <= most)) throw damaged("a number is too large");
    }
    return value;
  }

  /** Reads the length of a list. Each item takes at least a byte, so the bytes that are left bound it. */
  length(): number {
    return this.count(this.left);
  }

  float(): number {
    return this.view.getFloat64(this.take(8), true);
  }

  wide(): bigint {
    return this.view.getBigInt64(this.take(8), true);
  }

  string(most = MAX_SOURCE_SIZE): ByteString {
    const start = this.take(this.count(most));
    return fromBytes(this.bytes, start, this.at);
  }

  name(): string {
    return decodeUtf8(this.string());
  }

  list<Item>(readItem: () => Item, most = this.left): Item[] {
    return Array.from({ length: this.count(most) }, readItem);
  }

  names(): string[] {
    return this.list(() => this.name());
  }
}

export function sealed(parts: readonly ByteWriter[]): Uint8Array {
  const pieces = parts.flatMap((part) => part.pieces);
  const bytes = new Uint8Array(parts.reduce((sum, { size }) => sum + size, SIGNATURE.length + 8));
  const view = new DataView(bytes.buffer);
  bytes.set(toBytes(SIGNATURE));
  view.setUint32(SIGNATURE.length, FORMAT_VERSION, true);
  let at = SIGNATURE.length + 4;
  for (const piece of pieces) bytes.set(piece, (at += piece.length) - piece.length);
  view.setUint32(at, checksum(bytes, at), true);
  return bytes;
}

export function unsealed(bytes: Uint8Array): ByteReader {
  const start = SIGNATURE.length + 4;
  if (fromBytes(bytes, 0, Math.min(SIGNATURE.length, bytes.length)) !== SIGNATURE)
    throw new LuaSnapshotError("these bytes are not a snapshot");
  if (bytes.length < start + 4) throw damaged("it ends too soon");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const version = view.getUint32(SIGNATURE.length, true);
  if (version > FORMAT_VERSION)
    throw new LuaSnapshotError(
      `the snapshot has format version ${version}, and this release of neap reads up to ${FORMAT_VERSION}`,
    );
  const end = bytes.length - 4;
  if (version === 0 || view.getUint32(end, true) !== checksum(bytes, end))
    throw damaged("its checksum is wrong");
  return new ByteReader(bytes, start, end, version);
}
