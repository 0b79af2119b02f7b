/** The modules `bit` and `bit32`. Their functions are in `index.wasm.ts`, and here only convert strings and word errors. */

import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import { setConstant, toNumeric, wrongType } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Native } from "../../src/runtime/frames/native.ts";
import { type CModule, prefixed, pushLibrary } from "../library.ts";

function toNumberInPlace(frame: Frame, slot: number): void {
  if (frame.typeOf(slot) === "number") return;
  const value = toNumeric(frame, slot);
  if (value === undefined) throw wrongType(frame, slot, "number");
  setConstant(frame, slot, value);
}

/** Only `extract` and `replace` may refuse numbers. Their last two arguments are a field's lowest bit and width. */
function fieldFault(frame: Frame, position: number): Fault | ArgumentFault {
  if (frame.number(position) <= -1) return new ArgumentFault(position, "field cannot be negative");
  if (!frame.isNil(position + 1) && !(frame.number(position + 1) >= 1))
    return new ArgumentFault(position + 1, "width must be positive");
  return new Fault("trying to access non-existent bits");
}

/** How many arguments a function needs, and whether it takes any number more, or one that may be nil. */
type Signature = readonly [needed: number, rest?: "any" | "optional"];

function inWasm(name: string, [needed, rest]: Signature): Native {
  return (frame) => {
    const hasOptional = rest === "optional" && !frame.isNil(needed + 1);
    const count = rest === "any" ? Math.max(needed, frame.top) : needed + Number(hasOptional);
    for (let slot = 1; slot <= count; slot++) toNumberInPlace(frame, slot);
    const results = frame.runIntrinsic(name);
    if (results === undefined) throw fieldFault(frame, needed);
    return results;
  };
}

function bitModule(name: string, groups: [string, Signature][]): CModule {
  const functions: Record<string, Native> = {};
  for (const [members, signature] of groups)
    for (const each of members.split(" ")) functions[each] = inWasm(`${name}.${each}`, signature);
  return {
    open: (frame) => (pushLibrary(frame, name, functions), 1),
    functions: prefixed(`${name}.`, functions),
  };
}

export const BIT = bitModule("bit", [
  ["tobit bnot bswap", [1]],
  ["band bor bxor", [1, "any"]],
  ["lshift rshift arshift rol ror", [2]],
  ["tohex", [1, "optional"]],
]);

export const BIT32 = bitModule("bit32", [
  ["bnot", [1]],
  ["band bor bxor btest", [0, "any"]],
  ["lshift rshift arshift lrotate rrotate", [2]],
  ["extract", [2, "optional"]],
  ["replace", [3, "optional"]],
]);
