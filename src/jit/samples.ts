/** Reads what `kernel/samples.ts` has noted. */

import { PageKind } from "../heap/spaces.ts";
import { Sample, SAMPLES_PER_SITE, samplesOf, STATICS_END } from "../heap/statics.ts";
import { i32 } from "../wasm/index.ts";
import { type Request } from "./unit.ts";

/** An instruction that has met more than this many shapes, classes or callees gets general code. */
const MAX_ALTERNATIVES = 4;

export type Sampled = readonly [first: number, second: number];

/** None if there are too many. An instruction that has since died may have left some of another `kind`. */
export function samplesAt({ memory, kindAt }: Request, pc: number, kind: PageKind): Sampled[] {
  const found: Sampled[] = [];
  const start = samplesOf(i32(pc)).known as number;
  for (let sample = start; sample < start + SAMPLES_PER_SITE * Sample.SIZE; sample += Sample.SIZE) {
    if (memory.get(sample, Sample.pc) !== pc) continue;
    const first = memory.get(sample, Sample.first);
    const isStatic = kind === PageKind.routine ? first > 0 && first < STATICS_END : first === 0;
    if (isStatic || kindAt(first) === kind) found.push([first, memory.get(sample, Sample.second)]);
  }
  return found.length > MAX_ALTERNATIVES ? [] : found;
}
