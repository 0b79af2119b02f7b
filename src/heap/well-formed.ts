/** The verifier's checks of the two hash indexes: a shape's, and that of the interned strings. */

import { Kind, WORD } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import { ABSENT, Interned, LuaString, MAX_SHARED_KEYS, Shape } from "./objects.ts";
import { EVENTS, FIXED_NAME_AREA, FIXED_NAME_SIZE, StateIndex, fixedName } from "./statics.ts";

const BUCKET = 4;
const INDEX_NAME = fixedName("__index");

/** An invariant of the heap does not hold. It is always a bug in the VM. */
export class HeapFault extends Error {
  override readonly name = "HeapFault";

  constructor(problem: string, address: number) {
    super(`${problem} (at 0x${address.toString(16)})`);
  }
}

export function checkShape(memory: Memory, shape: number): void {
  const used = memory.get(shape, Shape.used);
  const room = memory.get(shape, Shape.room);
  const buckets = bucketsOf(memory, shape);
  if (used < 0 || used > room || buckets < shape + Shape.SIZE + room)
    throw new HeapFault("a shape's parts overlap", shape);

  // Each entry has to be in one bucket, so the buckets have to add up to 8 + 16 + ... + `used`.
  let sum = 0;
  const lastBucket = buckets + memory.get(shape, Shape.bucketMask);
  for (let bucket = buckets; bucket <= lastBucket; bucket += BUCKET) sum += memory.get(bucket, 0);
  if (sum !== (used * (used / WORD + 1)) / 2)
    throw new HeapFault("a shape's buckets do not match its keys", shape);

  checkSummary(memory, shape, used);
  if (memory.getU8(shape, Shape.isDictionary) !== 0) return;
  const parentUsed = memory.get(memory.get(shape, Shape.parent), Shape.used);
  const isNamed = memory.kindAt(shape + Shape.SIZE + used - WORD) === Kind.string;
  if (used !== parentUsed + WORD || used > MAX_SHARED_KEYS * WORD || !isNamed)
    throw new HeapFault("a shared shape is not its parent and one more name", shape);
}

/** Checks the fields that sum up the keys, which let the kernel skip a lookup. */
function checkSummary(memory: Memory, shape: number, used: number): void {
  let events = 0;
  let indexEntry = ABSENT;
  let hasIntegerKeys = 0;
  for (let entry = 0; entry < used; entry += WORD) {
    const key = shape + Shape.SIZE + entry;
    const kind = memory.kindAt(key);
    if (kind === Kind.integer || kind === Kind.heapInteger) hasIntegerKeys = 1;
    const target = memory.targetAt(key);
    const event = (target - FIXED_NAME_AREA) / FIXED_NAME_SIZE;
    if (event >= 0 && event < EVENTS.length) events |= 1 << event;
    if (target === INDEX_NAME) indexEntry = entry;
  }
  const agrees =
    events === memory.get(shape, Shape.events) &&
    indexEntry === memory.get(shape, Shape.indexEntry) &&
    hasIntegerKeys === memory.getU8(shape, Shape.hasIntegerKeys);
  if (!agrees) throw new HeapFault("a shape's summary does not match its keys", shape);
}

function haveSameText(memory: Memory, first: number, second: number): boolean {
  const length = memory.get(first, LuaString.length);
  if (length !== memory.get(second, LuaString.length)) return false;
  for (let at = LuaString.SIZE; at < LuaString.SIZE + length; at++) {
    if (memory.u8[first + at] !== memory.u8[second + at]) return false;
  }
  return true;
}

/** Each string must be the first with its text that a probe for its hash comes to. */
export function checkInterned(memory: Memory, visit: (string: number) => void): void {
  const table = memory.i32[StateIndex.interned];
  const mask = memory.i32[StateIndex.internedMask];
  let count = 0;
  for (let offset = 0; offset <= mask; offset += Interned.SIZE) {
    const string = memory.get(table + offset, Interned.string);
    if (string === 0) continue;
    visit(string);
    count++;
    const hash = memory.get(table + offset, Interned.hash);
    for (let at = hash & mask; at !== offset; at = (at + Interned.SIZE) & mask) {
      const other = memory.get(table + at, Interned.string);
      if (other === 0) throw new HeapFault("an interned string that no probe reaches", string);
      if (memory.get(table + at, Interned.hash) === hash && haveSameText(memory, string, other))
        throw new HeapFault("a string that is interned twice", string);
    }
  }
  if (count !== memory.i32[StateIndex.internedCount])
    throw new HeapFault("the count of interned strings is wrong", table);
}

export function bucketsOf(memory: Memory, shape: number): number {
  return shape + Shape.SIZE + memory.get(shape, Shape.room);
}
