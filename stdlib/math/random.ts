/** `math.random` and `math.randomseed`. The generator is in the kernel, which has the usual cases. */

import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import { checkInteger, optionalInteger } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { type Functions, wasmOf } from "../library.ts";
import type { MATH_EXPORTS } from "./index.wasm.ts";

function seed(frame: Frame, first: bigint, second: bigint): void {
  wasmOf<typeof MATH_EXPORTS>(frame).seedRandom(first, second);
}

const anySeed = (): bigint => BigInt(Math.floor(Math.random() * 2 ** 53));

export function seedAtRandom(frame: Frame): void {
  seed(frame, anySeed(), anySeed());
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
    const seeds =
      frame.top === 0
        ? [anySeed(), anySeed()]
        : [checkInteger(frame, 1), optionalInteger(frame, 2, 0n)];
    seed(frame, seeds[0], seeds[1]);
    for (const each of seeds) frame.pushInteger(each);
    return 2;
  },
};
