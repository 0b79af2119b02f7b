/** Lua strings to and from JS. */

import { type ByteString, copyText, fromBytes } from "../../../lang/bytes.ts";
import { SHORT_STRING } from "../../../lang/opcodes.ts";
import { Interned, LuaString } from "../../heap/objects.ts";
import {
  CHARACTER_SIZE,
  CHARACTERS,
  FIXED_NAME_AREA,
  FIXED_NAME_SIZE,
  FIXED_NAMES,
  SCRATCH,
  StateIndex,
} from "../../heap/statics.ts";
import { PerStep } from "../../kernel/fuel-prices.ts";
import { MEMORY_FAULT } from "../errors/faults.ts";
import type { VmCore } from "../vm-core.ts";

const MIN_INTERNED_BYTES = 512 * Interned.SIZE;
/** V8 has no strings longer than about twice this, and callers add to what they read. */
const MAX_JS_STRING = 2 ** 28;
/** A long string is copied this much at a time, with an eye on the clock. */
const PIECE = 1 << 18;

/** The address of a new string, or 0 if memory has run out. */
export function makeString({ memory, kernel, meter }: VmCore, text: ByteString): number {
  if (text.length <= SHORT_STRING) {
    copyText(text, memory.u8, SCRATCH);
    return kernel.newString(SCRATCH, text.length);
  }
  const string = kernel.newLongString(text.length);
  for (let at = 0; string !== 0 && at < text.length; at += PIECE) {
    const piece = text.slice(at, at + PIECE);
    copyText(piece, memory.u8, string + LuaString.SIZE + at);
    meter.chargeOverhead(Math.floor(piece.length / PerStep.textBytes));
  }
  return string;
}

export function readString({ memory, meter }: VmCore, string: number): ByteString {
  const length = memory.get(string, LuaString.length);
  if (length > MAX_JS_STRING) throw MEMORY_FAULT;
  const end = string + LuaString.SIZE + length;
  let text = "";
  for (let at = string + LuaString.SIZE; at < end; at += PIECE) {
    const piece = fromBytes(memory.u8, at, Math.min(at + PIECE, end));
    meter.chargeOverhead(Math.floor(piece.length / PerStep.textBytes));
    text += piece;
  }
  return text;
}

export function installFixedStrings({ memory, kernel }: VmCore): void {
  kernel.resizeInterned(MIN_INTERNED_BYTES);
  for (let code = 0; code < 256; code++) {
    memory.set(CHARACTERS + code * CHARACTER_SIZE, LuaString.length, 1);
    memory.u8[CHARACTERS + code * CHARACTER_SIZE + LuaString.SIZE] = code;
  }
  FIXED_NAMES.forEach((name, index) => {
    const string = FIXED_NAME_AREA + index * FIXED_NAME_SIZE;
    memory.set(string, LuaString.length, name.length);
    copyText(name, memory.u8, string + LuaString.SIZE);
    kernel.internInPlace(string);
  });
}

/** After a collection. `grownTo` is how many strings there were before it, and may be again. */
export function shrinkInterned({ memory, kernel }: VmCore, grownTo: number): void {
  const bytes = memory.i32[StateIndex.internedMask] + Interned.SIZE;
  const needed = Math.max(
    2 ** Math.ceil(Math.log2(2 * grownTo * Interned.SIZE)),
    MIN_INTERNED_BYTES,
  );
  if (needed * 4 <= bytes) kernel.resizeInterned(needed);
}
