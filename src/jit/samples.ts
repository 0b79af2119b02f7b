/** Reads what `kernel/samples.ts` has noted. */

import { Sample, SAMPLES_PER_SITE, samplesOf } from "../heap/statics.ts";
import { Memory } from "../value/memory.ts";
import { i32 } from "../wasm/index.ts";

/** An instruction that has met more than this many shapes, classes or callees gets general code. */
const MAX_ALTERNATIVES = 4;

export type Sampled = readonly [first: number, second: number];

/** None if there are too many. */
export function samplesAt(memory: Memory, pc: number): Sampled[] {
  const found: Sampled[] = [];
  const start = samplesOf(i32(pc)).known as number;
  for (let sample = start; sample < start + SAMPLES_PER_SITE * Sample.SIZE; sample += Sample.SIZE) {
    if (memory.get(sample, Sample.pc) === pc)
      found.push([memory.get(sample, Sample.first), memory.get(sample, Sample.second)]);
  }
  return found.length > MAX_ALTERNATIVES ? [] : found;
}
