/** The runtime's view of words. It passes the addresses of slots around, never BigInts. */

import { alignUp, type Offset } from "../wasm/index.ts";
import { Kind, KIND_MASK, type Layout, SHADOW } from "./layout.ts";
import type { FloatMode } from "./modes.ts";

const WASM_PAGE = 65536;
const TWO_32 = 2 ** 32;
/** V8 answers each growth of a memory as large as a shadowed one with a collection, so that starts with room. */
const SHADOWED_ROOM = 256 << 20;

/** Addresses from the first up to the second. */
export type Range = readonly [start: number, end: number];

/** The system has refused a new VM its memory. */
export class AddressSpaceError extends RangeError {
  constructor(cause: unknown) {
    super(
      "no address space for another Lua VM: the JS engine reserves about 10 GiB of it for each. " +
        "Close and drop the VMs that are not in use, raise `ulimit -v`, " +
        "or start Node with --disable-wasm-trap-handler",
      { cause },
    );
  }
}

function reserve(pages: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: pages });
  } catch (error) {
    throw error instanceof RangeError && !/call stack/.test(error.message)
      ? new AddressSpaceError(error)
      : error;
  }
}

/** Owns every view of a VM's memory, because growing it detaches them all. */
export class Memory {
  readonly wasm: WebAssembly.Memory;
  u8!: Uint8Array;
  u16!: Uint16Array;
  i32!: Int32Array;
  f64!: Float64Array;
  words!: BigUint64Array;
  /** Whether the host has been given a view of its own. */
  isLent = false;

  /** Which of a word's two `i32` entries holds the tag, and which the address. */
  readonly tagHalf: number;
  readonly addressHalf: number;
  readonly firstKindCode: number;
  readonly boxesIntegers: boolean;

  private readonly integerMask: number;
  private readonly integerCode: number;

  /** How much may be used. It changes only in `growTo`. */
  size: number;
  readonly layout: Layout;
  /** `SHADOW` in a mode with wide slots, and else 0. A copy of the heap has to include its shadow. */
  readonly shadow: number;

  constructor({ layout, fallback }: FloatMode, bytes: number) {
    this.layout = layout;
    this.shadow = fallback === "wide-slots" ? SHADOW : 0;
    this.size = alignUp(bytes, WASM_PAGE);
    const room = this.shadow === 0 ? 0 : this.shadow + SHADOWED_ROOM;
    this.wasm = reserve((room + this.size) / WASM_PAGE);
    this.tagHalf = layout.tagsHigh ? 1 : 0;
    this.addressHalf = 1 - this.tagHalf;
    this.firstKindCode = layout.firstKindCode;
    this.boxesIntegers = layout.boxesIntegers === true;
    this.integerMask = layout.integerMask;
    this.integerCode = layout.integerCode;
    this.makeViews();
  }

  /** Returns false if the system has no more to give. */
  growTo(bytes: number): boolean {
    const size = alignUp(bytes, WASM_PAGE);
    const missing = Math.max(0, this.shadow + size - this.u8.length);
    try {
      if (missing > 0 || size === this.size) this.wasm.grow(missing / WASM_PAGE);
    } catch (error) {
      if (error instanceof RangeError) return false;
      throw error;
    }

    this.size = size;
    this.makeViews();
    return true;
  }

  /** A field of the record at `address`. */
  get(address: number, field: Offset<"i32" | "reference">): number {
    return this.i32[(address + field) >> 2];
  }

  getU8(address: number, field: Offset<"u8">): number {
    return this.u8[address + field];
  }

  /** A reference needs `storeReference`, in `heap/stores.ts`. */
  set(address: number, field: Offset<"i32">, value: number): void {
    this.i32[(address + field) >> 2] = value;
  }

  add(address: number, field: Offset<"i32">, amount: number): void {
    this.i32[(address + field) >> 2] += amount;
  }

  kindAt(slot: number): Kind {
    const tag = this.i32[(slot >> 2) + this.tagHalf];
    const code = (tag - this.firstKindCode) | 0;
    if ((code & ~KIND_MASK) === 0) return (code >> 3) as Kind;
    return (tag & this.integerMask) === this.integerCode ? Kind.integer : Kind.float;
  }

  addressAt(slot: number): number {
    return this.i32[(slot >> 2) + this.addressHalf];
  }

  /** The address that the word refers to, or 0 if it holds its whole value or is a wide slot's. */
  targetAt(slot: number): number {
    const index = slot >> 2;
    const code = (this.i32[index + this.tagHalf] - this.firstKindCode) | 0;
    return (code & ~KIND_MASK) === 0 ? Math.max(0, this.i32[index + this.addressHalf]) : 0;
  }

  setReference(slot: number, kind: Kind, address: number): void {
    const index = slot >> 2;
    this.i32[index + this.tagHalf] = this.firstKindCode + (kind << 3);
    this.i32[index + this.addressHalf] = address;
  }

  setNil(slot: number): void {
    this.setReference(slot, Kind.nil, 0);
  }

  /** The value of what the kernel takes for a small integer, boxed or not. */
  smallIntegerIn(slot: number): number | undefined {
    const kind = this.kindAt(slot);
    if (kind === Kind.integer) return this.smallIntegerAt(slot);
    if (kind !== Kind.heapInteger || !this.boxesIntegers) return undefined;
    const value = BigInt.asIntN(64, this.words[this.addressAt(slot) >> 3]);
    return BigInt.asIntN(this.layout.integerBits, value) === value ? Number(value) : undefined;
  }

  /** For a slot of kind `integer`. Rounds beyond 2^53. */
  smallIntegerAt(slot: number): number {
    const low = this.i32[slot >> 2];
    const high = this.i32[(slot >> 2) + 1];
    if (this.tagHalf === 1) return ((high << 16) >> 16) * TWO_32 + (low >>> 0);
    return high === low >> 31 ? low >> 3 : high * (TWO_32 / 8) + (low >>> 3);
  }

  /** Unless the layout `boxesIntegers`. */
  setInt32(slot: number, value: number): void {
    const index = slot >> 2;
    const tagsHigh = this.tagHalf === 1;
    this.i32[index] = tagsHigh ? value : value << 3;
    this.i32[index + 1] = tagsHigh ? this.integerCode | ((value >> 31) & 0xffff) : value >> 29;
  }

  /** Copies the bits alone. A word that may point at an fp register needs the kernel's stores. */
  copyWord(from: number, to: number): void {
    this.words[to >>> 3] = this.words[from >>> 3];
  }

  private makeViews(): void {
    const { buffer } = this.wasm;
    this.u8 = new Uint8Array(buffer);
    this.u16 = new Uint16Array(buffer);
    this.i32 = new Int32Array(buffer);
    this.f64 = new Float64Array(buffer);
    this.words = new BigUint64Array(buffer);
  }
}
