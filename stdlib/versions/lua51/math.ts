/** The math library of Lua 5.1. Its fast paths are in `wasm/math.ts`. */

import { ArgumentFault, Fault } from "../../../src/runtime/errors/faults.ts";
import { checkNumber, setConstant } from "../../../src/runtime/frames/arguments.ts";
import type { Frame, Native } from "../../../src/runtime/frames/native.ts";
import { addFunctions, type Functions, removeFields } from "../../library.ts";
import { randomFunctions } from "../../math/random.ts";
import { addAlias, checkInt } from "./changes.ts";

/** Converts the arguments, of which the function takes `count` or else all, and has its intrinsic do the rest. */
function ofNumbers(name: string, count?: number): Native {
  return (frame) => {
    const last = count ?? Math.max(frame.top, 1);
    // With two arguments, C Lua as Debian builds it checks the second first.
    const slots = count === 2 ? [2, 1] : Array.from({ length: last }, (_, index) => index + 1);
    for (const slot of slots)
      if (frame.typeOf(slot) !== "number") setConstant(frame, slot, checkNumber(frame, slot));
    frame.top = last;
    return frame.runIntrinsic(`math.${name}`) as number;
  };
}

function toIntsInPlace(frame: Frame): void {
  for (let slot = 1; slot <= frame.top; slot++)
    setConstant(frame, slot, BigInt(checkInt(frame, slot)));
}

const functions: Functions = {
  atan: ofNumbers("atan", 1),
  atan2: ofNumbers("atan2", 2),
  fmod: ofNumbers("fmod", 2),
  log: ofNumbers("log", 1),
  max: ofNumbers("max"),
  min: ofNumbers("min"),
  pow: ofNumbers("pow", 2),

  random(frame) {
    if (frame.top > 2) throw new Fault("wrong number of arguments");
    toIntsInPlace(frame);
    const count = frame.runIntrinsic("math.random");
    if (count === undefined) throw new ArgumentFault(frame.top, "interval is empty");
    return count;
  },

  randomseed(frame) {
    setConstant(frame, 1, BigInt(checkInt(frame, 1)));
    frame.top = 1;
    randomFunctions.randomseed(frame);
    return 0;
  },
};

export function adaptMath(frame: Frame, library: number): void {
  addFunctions(frame, library, "math.", functions);
  addAlias(frame, library, "mod", "fmod");
  removeFields(frame, library, ["maxinteger", "mininteger", "tointeger", "type", "ult"]);
}
