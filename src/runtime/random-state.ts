/**
 * Who has seeded `math.random`. A state of zeros gets a random seed at its first use, and is then tagged with
 * its VM's epoch. A fork or a restored VM has another epoch, and so draws its own numbers. A state that a
 * script or the host has seeded has the epoch 0, and goes on in every copy.
 */

import { RANDOM_BYTES, RANDOM_EPOCH, RANDOM_STATE } from "../heap/statics.ts";
import type { Memory } from "../value/memory.ts";

/** Scripts can work out their seeds, so those must say nothing of another VM's, or of `Math.random`. */
export function randomBytes(count: number): Uint8Array {
  return crypto.getRandomValues(new Uint8Array(count));
}

export function newRandomEpoch(): number {
  return (Math.random() * 2 ** 30) | 1;
}

export function seedAtRandom(memory: Memory, epoch: number): void {
  memory.u8.set(randomBytes(RANDOM_BYTES), RANDOM_STATE);
  memory.set(RANDOM_EPOCH, 0, epoch);
}

/** Clears a state that got a random seed in any epoch but this one. */
export function forgetForeignSeed(memory: Memory, epoch: number): void {
  const seededIn = memory.get(RANDOM_EPOCH, 0);
  if (seededIn !== 0 && seededIn !== epoch) memory.u8.fill(0, RANDOM_STATE, RANDOM_EPOCH);
}
