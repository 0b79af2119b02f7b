/** A random generator for each environment, so that none can seed or predict another's. */

import { RANDOM_EPOCH, RANDOM_STATE } from "../../src/heap/statics.ts";
import type { Frame, Native } from "../../src/runtime/frames/native.ts";
import { forgetForeignSeed } from "../../src/runtime/random-state.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { arrayLength, arrayStart, pushBareArray } from "../array/layout.ts";
import { stateOfLibraries } from "../library.ts";
import { seedRandom } from "../math/random.ts";

/** A generator's state and then its epoch, in 32-bit words. In a snapshot of format 1 it has no epoch. */
export const STATE_LENGTH = 9;

/** The arguments of `math.randomseed`. */
export type Seeds = readonly [first: bigint, second: bigint];

function swapState({ i32 }: { readonly i32: Int32Array }, address: number, length: number): void {
  for (let word = 0; word < length; word++) {
    const incoming = i32[(address >> 2) + word];
    i32[(address >> 2) + word] = i32[(RANDOM_STATE >> 2) + word];
    i32[(RANDOM_STATE >> 2) + word] = incoming;
  }
}

/** Runs `work` with the state that is in the top slot, which it pops, in place of the VM's own. */
function withState<Result>(frame: Frame, slot: number, work: (frame: Frame) => Result): Result {
  const { memory, randomEpoch } = vmOf(frame);
  const [address, length] = [arrayStart(frame, slot), arrayLength(frame, slot)];
  const epoch = memory.get(RANDOM_EPOCH, 0);
  frame.top--;
  memory.set(RANDOM_EPOCH, 0, 0);
  swapState(memory, address, length);
  try {
    forgetForeignSeed(memory, randomEpoch);
    return work(frame);
  } finally {
    swapState(memory, address, length);
    memory.set(RANDOM_EPOCH, 0, epoch);
  }
}

/** Has a function of the VM's math library use the state in its upvalue. */
function withOwnState(name: string): Native {
  return (frame) =>
    withState(frame, frame.pushUpvalue(1), stateOfLibraries(frame).builtins.get(name) as Native);
}

export const OWN_RANDOM = {
  random: withOwnState("math.random"),
  randomseed: withOwnState("math.randomseed"),
};

/** Pushes `random` and `randomseed` for a new generator. */
export function pushGenerator(frame: Frame, seeds: Seeds | undefined): void {
  const state = pushBareArray(frame, "i32", STATE_LENGTH);
  if (seeds) withState(frame, frame.pushCopy(state), () => seedRandom(frame, ...seeds));
  frame.pushCopy(state);
  const random = frame.pushNative(OWN_RANDOM.random, 1);
  frame.pushCopy(state);
  const randomseed = frame.pushNative(OWN_RANDOM.randomseed, 1);
  frame.copy(random, state);
  frame.copy(randomseed, random);
  frame.top = random;
}
