/** Hands the kernel the strings with which it can raise an error again. See `kernel/interpreter/catching.ts`. */

import { LuaString } from "../../heap/objects.ts";
import { KnownMessage, knownMessageFor } from "../../heap/statics.ts";
import type { Memory } from "../../value/memory.ts";
import { i32 } from "../../wasm/index.ts";
import { LONG_COPY } from "../frames/slots.ts";

const entryFor = (key: number): number => knownMessageFor(i32(key)).known as number;

/** A long string takes fuel to make, which the kernel would not take. */
export function rememberMessage(memory: Memory, key: number, string: number): void {
  if (memory.get(string, LuaString.length) >= LONG_COPY) return;
  memory.set(entryFor(key), KnownMessage.key, key);
  memory.set(entryFor(key), KnownMessage.text, string);
}

/** Whether the instruction at `pc` has lately raised an error about a nil. */
export function isKnownToFail(memory: Memory, pc: number): boolean {
  return memory.get(entryFor(pc), KnownMessage.key) === pc;
}
