/** Hands the kernel the strings with which it can raise an error again. See `kernel/interpreter/catching.ts`. */

import { LuaString } from "../../heap/objects.ts";
import { KnownMessage, knownMessageFor } from "../../heap/statics.ts";
import type { Memory } from "../../value/memory.ts";
import { i32 } from "../../wasm/index.ts";
import { LONG_COPY } from "../frames/slots.ts";
import type { Recurrence } from "./faults.ts";

const entryFor = (key: number): number => knownMessageFor(i32(key)).known as number;

/** Gives the entry, or 0: a long string takes fuel to make, which the kernel would not take. */
export function rememberMessage(memory: Memory, key: number, string: number): number {
  if (memory.get(string, LuaString.length) >= LONG_COPY) return 0;
  const entry = entryFor(key);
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

/** Whether the instruction at `pc` has raised a known error since this was last asked. */
export function hasJustFailed(memory: Memory, pc: number): boolean {
  const entry = entryFor(pc);
  const isFresh = (entry + KnownMessage.isFresh) >> 1;
  if (memory.get(entry, KnownMessage.key) !== pc || memory.u16[isFresh] === 0) return false;
  memory.u16[isFresh] = 0;
  return true;
}
