/**
 * Strings that are remembered until the next collection, by an address. With these the kernel can raise
 * an error again: see `kernel/interpreter/catching.ts`.
 */

import type { ByteString } from "../../../lang/bytes.ts";
import { LuaString } from "../../heap/objects.ts";
import { KnownMessage, knownMessageAt } from "../../heap/statics.ts";
import { Kind } from "../../value/layout.ts";
import type { Memory } from "../../value/memory.ts";
import { SlotFrame } from "../frames/slot-frame.ts";
import { LONG_COPY } from "../frames/slots.ts";
import { STEP_SHIFT } from "../frames/strings.ts";
import type { Recurrence } from "./faults.ts";

/** `string` may be 0 for none. Gives the entry, or 0: a long string takes fuel to make, which the kernel would not take. */
export function rememberMessage(memory: Memory, key: number, string: number): number {
  if (memory.get(string, LuaString.length) >= LONG_COPY) return 0;
  const entry = knownMessageAt(key);
  memory.set(entry, KnownMessage.key, key);
  memory.set(entry, KnownMessage.text, string);
  return entry;
}

export function rememberFault(memory: Memory, recurrence: Recurrence, string: number): void {
  const entry = rememberMessage(memory, recurrence.pc, string);
  if (entry === 0) return;
  for (const field of ["obstacle", "left", "right", "types", "top"] as const)
    memory.u16[(entry + KnownMessage[field]) >> 1] = recurrence[field];
  memory.u16[(entry + KnownMessage.isFresh) >> 1] = 1;
}

/**
 * Pushes a string that is asked for again and again, and which the address `key` decides. It takes the
 * same fuel whether or not the string has to be made.
 */
export function pushRemembered(frame: SlotFrame, key: number, make: () => ByteString): number {
  const { memory } = frame.vm;
  const entry = knownMessageAt(key);
  frame.makeRoom();
  if (memory.get(entry, KnownMessage.key) !== key) {
    const slot = frame.pushString(make());
    memory.set(entry, KnownMessage.key, key);
    memory.set(entry, KnownMessage.text, frame.objectAt(slot));
    return slot;
  }
  const slot = frame.pushReference(Kind.string, memory.get(entry, KnownMessage.text));
  const length = frame.stringLength(slot);
  if (length >= LONG_COPY) frame.charge(length >> STEP_SHIFT);
  return slot;
}

/** Whether the instruction at `pc` has raised a known error since this was last asked. */
export function hasJustFailed(memory: Memory, pc: number): boolean {
  const entry = knownMessageAt(pc);
  const isFresh = (entry + KnownMessage.isFresh) >> 1;
  if (memory.get(entry, KnownMessage.key) !== pc || memory.u16[isFresh] === 0) return false;
  memory.u16[isFresh] = 0;
  return true;
}
