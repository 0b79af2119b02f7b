/**
 * Error messages that are remembered until the next collection, by the address of their instruction. With
 * these the kernel can raise an error again without the driver: see `kernel/interpreter/catching.ts`.
 */

import { LuaString } from "../../heap/objects.ts";
import { knownPositionFor, KnownPosition, knownFaultFor, KnownFault } from "../../heap/statics.ts";
import type { Memory } from "../../value/memory.ts";
import { LONG_COPY } from "../frames/slots.ts";
import type { Recurrence } from "./faults.ts";

/** A long string takes fuel to make, which the kernel would not take. */
const isShort = (memory: Memory, string: number): boolean =>
  memory.get(string, LuaString.length) < LONG_COPY;

export function rememberPosition(memory: Memory, pc: number, string: number): void {
  if (!isShort(memory, string)) return;
  const entry = knownPositionFor(pc).known as number;
  memory.set(entry, KnownPosition.pc, pc);
  memory.set(entry, KnownPosition.text, string);
}

export function rememberFault(memory: Memory, recurrence: Recurrence, string: number): void {
  if (!isShort(memory, string)) return;
  const entry = knownFaultFor(recurrence.pc).known as number;
  memory.set(entry, KnownFault.pc, recurrence.pc);
  memory.set(entry, KnownFault.text, string);
  for (const field of ["obstacle", "left", "right", "types"] as const)
    memory.u16[(entry + KnownFault[field]) >> 1] = recurrence[field];
  memory.u16[(entry + KnownFault.isFresh) >> 1] = 1;
}

/** Whether the instruction at `pc` has raised a known error since this was last asked. */
export function hasJustFailed(memory: Memory, pc: number): boolean {
  const entry = knownFaultFor(pc).known as number;
  const isFresh = (entry + KnownFault.isFresh) >> 1;
  if (memory.get(entry, KnownFault.pc) !== pc || memory.u16[isFresh] === 0) return false;
  memory.u16[isFresh] = 0;
  return true;
}
