/** A random generator for each environment, so that none can seed or predict another's. */

import { RANDOM_STATE } from "../../src/heap/statics.ts";
import type { Frame, Native } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { arrayStart, pushBareArray } from "../array/layout.ts";
import { randomFunctions, seedAtRandom } from "../math/random.ts";

/** The state of a generator, in 32-bit words. It is all zeros until it is first used. */
export const STATE_LENGTH = 8;

/** Exchanges the kernel's state with that at an address. Returns whether the new one has been seeded. */
function swapState(frame: Frame, address: number): boolean {
  const { i32 } = vmOf(frame).memory;
  let bits = 0;
  for (let word = 0; word < STATE_LENGTH; word++) {
    const incoming = i32[(address >> 2) + word];
    i32[(address >> 2) + word] = i32[(RANDOM_STATE >> 2) + word];
    i32[(RANDOM_STATE >> 2) + word] = incoming;
    bits |= incoming;
  }
  return bits !== 0;
}

/** Has a function use the state in its upvalue. */
function withOwnState(native: Native): Native {
  return (frame) => {
    const state = arrayStart(frame, frame.pushUpvalue(1));
    frame.top--;
    try {
      if (!swapState(frame, state)) seedAtRandom(frame);
      return native(frame);
    } finally {
      swapState(frame, state);
    }
  };
}

export const OWN_RANDOM = {
  random: withOwnState(randomFunctions.random),
  randomseed: withOwnState(randomFunctions.randomseed),
};

/** Pushes `random` and `randomseed` for a new generator. */
export function pushGenerator(frame: Frame): void {
  const state = pushBareArray(frame, "i32", STATE_LENGTH);
  frame.pushCopy(state);
  const random = frame.pushNative(OWN_RANDOM.random, 1);
  frame.pushCopy(state);
  const randomseed = frame.pushNative(OWN_RANDOM.randomseed, 1);
  frame.copy(random, state);
  frame.copy(randomseed, random);
  frame.top = random;
}
