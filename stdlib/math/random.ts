/** `math.random` and `math.randomseed`. The generator is in the kernel, which has the usual cases. */

import { RANDOM_EPOCH } from "../../src/heap/statics.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import { checkInteger, optionalInteger } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { randomBytes } from "../../src/runtime/random-state.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { type Functions, wasmOf } from "../library.ts";
import type { MATH_EXPORTS } from "./index.wasm.ts";

export function seedRandom(frame: Frame, first: bigint, second: bigint): void {
  wasmOf<typeof MATH_EXPORTS>(frame).seedRandom(first, second);
}

export const randomFunctions: Functions = {
  random(frame) {
    const kernel = wasmOf<typeof MATH_EXPORTS>(frame);
    const count = frame.top;
    if (count > 2) throw new Fault("wrong number of arguments");
    if (count === 0) {
      frame.pushFloat(Number(BigInt.asUintN(64, kernel.nextRandom()) >> 11n) * 2 ** -53);
      return 1;
    }
    const low = count === 1 ? 1n : checkInteger(frame, 1);
    const high = checkInteger(frame, count);
    if (count === 1 && high === 0n) frame.pushInteger(kernel.nextRandom());
    else if (low > high) throw new ArgumentFault(1, "interval is empty");
    else frame.pushInteger(kernel.randomUpTo(high - low) + low);
    return 1;
  },

  randomseed(frame) {
    const isGiven = frame.top > 0;
    const seeds = isGiven
      ? [checkInteger(frame, 1), optionalInteger(frame, 2, 0n)]
      : new BigInt64Array(randomBytes(16).buffer);
    seedRandom(frame, seeds[0], seeds[1]);
    const { memory, randomEpoch } = vmOf(frame);
    if (!isGiven) memory.set(RANDOM_EPOCH, 0, randomEpoch);
    for (const each of seeds) frame.pushInteger(each);
    return 2;
  },
};
