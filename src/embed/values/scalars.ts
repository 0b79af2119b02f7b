/** Reading the Lua values that need no conversion of their own: nil, booleans, numbers and text. */

import { Steps } from "../../kernel/fuel-prices.ts";
import { fromBytes } from "../../../lang/bytes.ts";
import type { SlotFrame } from "../../runtime/frames/slot-frame.ts";
import { Kind } from "../../value/layout.ts";
import type { HostFunction } from "../types.ts";

/** Up to this length, a loop converts text faster than the decoder. */
const SHORT_TEXT = 12;

const strictDecoder = new TextDecoder("utf-8", { ignoreBOM: true, fatal: true });

export function readText(bytes: Uint8Array, start: number, end: number): string | Uint8Array {
  let ascii = start;
  if (end - start <= SHORT_TEXT) while (ascii < end && bytes[ascii] < 0x80) ascii++;
  if (ascii === end) return fromBytes(bytes, start, end);
  const view = bytes.subarray(start, end);
  try {
    return strictDecoder.decode(view);
  } catch {
    return view.slice();
  }
}

export function isScalar(kind: Kind): boolean {
  return kind < Kind.string || kind >= Kind.integer;
}

export function readScalar(frame: SlotFrame, slot: number, kind: Kind): unknown {
  if (kind === Kind.integer) {
    const number = frame.smallInteger(slot);
    if (Number.isSafeInteger(number)) return number;
  }
  return readOtherScalar(frame, slot, kind);
}

function readOtherScalar(frame: SlotFrame, slot: number, kind: Kind): unknown {
  if (kind <= Kind.true) return kind === Kind.nil ? undefined : kind === Kind.true;
  const number = frame.number(slot);
  if (kind === Kind.float || Number.isSafeInteger(number)) return number;
  return frame.isFloat(slot) ? number : frame.integer(slot);
}

/** Returns the string in a slot as a member's name, or undefined if it is not UTF-8. */
export function readName(frame: SlotFrame, slot: number): string | undefined {
  const start = frame.stringStart(slot);
  const name =
    knownName(frame, slot) ?? readText(frame.bytes, start, start + frame.stringLength(slot));
  if (typeof name === "string") return name;
  frame.charge(Steps.invalidUtf8);
  return undefined;
}

export const NOT_CALLED = Symbol("not called");

/** Calls with the frame's values if they are at most two scalars, which is quicker without an array. */
export function callIfFewScalars(frame: SlotFrame, callee: HostFunction): unknown {
  const { top } = frame;
  const firstKind = frame.kindOf(1);
  const secondKind = frame.kindOf(2);
  if (top > 2 || !isScalar(firstKind) || !isScalar(secondKind)) return NOT_CALLED;
  if (top === 0) return callee();
  const first = readScalar(frame, 1, firstKind) as never;
  return top === 1 ? callee(first) : callee(first, readScalar(frame, 2, secondKind) as never);
}

const LONGEST_NAME = 40;
const recent = new Array<string>(1024).fill("");

/**
 * Returns the string in a slot if it is short and ASCII. V8 must hash and intern a new string before it can find a
 * property by it, which takes longer than the rest of reading a member. So recent names come from a cache.
 */
export function knownName(frame: SlotFrame, slot: number): string | undefined {
  const { bytes } = frame;
  const start = frame.stringStart(slot);
  const end = start + frame.stringLength(slot);
  if (end - start > LONGEST_NAME) return undefined;
  let hash = 0;
  for (let at = start; at < end; at++) {
    if (bytes[at] >= 0x80) return undefined;
    hash = (hash * 31 + bytes[at]) & (recent.length - 1);
  }
  const name = recent[hash];
  let isSame = name.length === end - start;
  for (let at = start; isSame && at < end; at++) isSame = name.charCodeAt(at - start) === bytes[at];
  return isSame ? name : (recent[hash] = fromBytes(bytes, start, end));
}
