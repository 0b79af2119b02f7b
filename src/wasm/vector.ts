/** Wasm's SIMD instructions: sixteen bytes at a time, or two float32s. */

import { TypeCode, body } from "./body.ts";
import { Expression, I32, I64, custom, i32, type Int32 } from "./expression.ts";

export const VECTOR = 16;

const PREFIX = 0xfd;
const Op = { load: 0x00, store: 0x0b, constant: 0x0c, splat: 0x0f } as const;
const UNALIGNED = 0;

function instruction(bytes: readonly number[], left?: Expression, right?: Expression): V128 {
  return custom(V128, ({ code }) => code.bytes([PREFIX, ...bytes]), left, right);
}

// prettier-ignore
/** Every operation treats it as 16 unsigned bytes. A comparison gives 0xff where it holds. */
export class V128 extends Expression {
  get type(): TypeCode { return TypeCode.v128; }

  /** Picks a byte for each of `indices`, or 0 where that is 16 or more. */
  pick(indices: V128): V128 { return instruction([0x0e], this, indices); }
  eq(other: V128): V128 { return instruction([0x23], this, other); }
  below(other: V128): V128 { return instruction([0x26], this, other); }
  not(): V128 { return instruction([0x4d], this); }
  and(other: V128): V128 { return instruction([0x4e], this, other); }
  without(other: V128): V128 { return instruction([0x4f], this, other); }
  or(other: V128): V128 { return instruction([0x50], this, other); }
  xor(other: V128): V128 { return instruction([0x51], this, other); }
  shr(bits: number): V128 { return instruction([0x6d], this, i32(bits)); }
  sub(other: V128): V128 { return instruction([0x71], this, other); }
  hasAnyBit(): I32 { return custom(I32, ({ code }) => code.bytes([PREFIX, 0x53]), this); }
  /** The top bit of each byte, with the first byte's lowest. */
  topBits(): I32 { return custom(I32, ({ code }) => code.bytes([PREFIX, 0x64]), this); }

  storeAt(address: Int32): void {
    const store = instruction([Op.store, UNALIGNED, 0], i32(address), this);
    if (body.reachable) store.emit(body);
  }

  protected set(value: V128): void { this.assign(value); }
}

/** Unlike an amount added to the address, `offset` takes no instruction of its own. It is below 128. */
export function vectorAt(address: Int32, offset = 0): V128 {
  return instruction([Op.load, UNALIGNED, offset], i32(address));
}

export function vectorOf(byteAt: (index: number) => number): V128 {
  return instruction([Op.constant, ...Array.from({ length: VECTOR }, (_, at) => byteAt(at))]);
}

export function everyByte(byte: Int32): V128 {
  return typeof byte === "number" ? vectorOf(() => byte) : instruction([Op.splat], byte);
}

const LANE_OPS = { add: 0xe4, sub: 0xe5, mul: 0xe6, div: 0xe7 } as const;
export type LaneOperation = keyof typeof LANE_OPS;

/** Treats each i64 as two float32 lanes, and combines them with one SIMD instruction. */
export function laneWise(operation: LaneOperation, left: I64, right: I64): I64 {
  const splat = (value: I64): I64 => custom(I64, ({ code }) => code.bytes([PREFIX, 0x12]), value);
  const combineAndExtract = [PREFIX, LANE_OPS[operation], 0x01, PREFIX, 0x1d, 0x00];
  return custom(I64, ({ code }) => code.bytes(combineAndExtract), splat(left), splat(right));
}
