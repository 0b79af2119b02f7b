/** `math.random` and `math.randomseed`. The generator is in `index.wasm.ts`. */

import { RANDOM_EPOCH } from "../../src/heap/statics.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkInteger,
  give,
  optionalInteger,
  setConstant,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { randomBytes } from "../../src/runtime/random-state.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { type Functions, wasmOf } from "../library.ts";
import type { MATH_EXPORTS } from "./index.wasm.ts";

export function seedRandom(frame: Frame, first: bigint, second: bigint): void {
  wasmOf<typeof MATH_EXPORTS>(frame).seedRandom(first, second);
}

export function toIntegerInPlace(frame: Frame, slot: number): void {
  if (!frame.isInteger(slot)) setConstant(frame, slot, checkInteger(frame, slot));
}

export const randomFunctions: Functions = {
  random(frame) {
    if (frame.top > 2) throw new Fault("wrong number of arguments");
    for (let slot = 1; slot <= frame.top; slot++) toIntegerInPlace(frame, slot);
    const count = frame.runIntrinsic("math.random");
    if (count === undefined) throw new ArgumentFault(1, "interval is empty");
    return count;
  },

  randomseed(frame) {
    const isGiven = frame.top > 0;
    const seeds = isGiven
      ? [checkInteger(frame, 1), optionalInteger(frame, 2, 0n)]
      : new BigInt64Array(randomBytes(16).buffer);
    seedRandom(frame, seeds[0], seeds[1]);
    const { memory, randomEpoch } = vmOf(frame);
    if (!isGiven) memory.set(RANDOM_EPOCH, 0, randomEpoch);
    return give(frame, ...seeds);
  },
};
