/** Type feedback: what the interpreter has recorded in each instruction while running it. */

import { PageKind } from "../heap/spaces.ts";
import { Sample, SAMPLES_PER_SITE, samplesOf, STATICS_END } from "../heap/statics.ts";
import type { Format } from "../kernel/format.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import type { Case } from "../kernel/machine.ts";
import { CallCache } from "../kernel/opcodes/calls.ts";
import type { Memory } from "../value/memory.ts";
import { i32 } from "../wasm/index.ts";

export interface Feedback {
  readonly memory: Memory;
  readonly functionOf: (routine: number) => LoadedFunction | undefined;
  readonly kindAt: (address: number) => PageKind;
}

/** By handler number. */
const allCases: (readonly Case[] | undefined)[] = new Array(256).fill(undefined);

export function casesOf({ handler, definition }: Format): readonly Case[] {
  return (allCases[handler] ??= Object.values(definition.cases));
}

/** The cases that an instruction has taken. One with a single case records nothing, and gives that. */
export function casesSeen(
  { memory }: Feedback,
  loaded: LoadedFunction,
  index: number,
): readonly Case[] {
  const format = loaded.formatAt(index);
  const all = casesOf(format);
  if (format.seen === 0) return all;
  const { u8 } = memory;
  const marks = loaded.addressOf(index) + format.seen;
  const seen: Case[] = [];
  for (let at = 0; at < all.length; at++) if (u8[marks + at] !== 0) seen.push(all[at]);
  return seen;
}

/** Whether the instruction at `pc`, which has several cases, has taken any. */
export function hasAnyCase(u8: Uint8Array, format: Format, pc: number): boolean {
  const start = pc + format.seen;
  for (let at = start + format.work.length - 1; at >= start; at--) if (u8[at] !== 0) return true;
  return false;
}

/** The routine that an instruction has called, or MANY. It is 0 if it is no call, or has never run. */
export function routineSeen({ memory }: Feedback, loaded: LoadedFunction, index: number): number {
  const { calls, cache } = loaded.formatAt(index);
  return calls ? memory.get(loaded.addressOf(index) + cache, CallCache.callee) : 0;
}

/** A callee's routine, or a metatable with a shape or with an operand's position: see kernel/samples.ts. */
export type Sampled = readonly [first: number, second: number];

/**
 * What a polymorphic instruction has met. A freed instruction at the same address may have left samples,
 * so those of another `kind` are ignored.
 */
export function samplesAt({ memory, kindAt }: Feedback, pc: number, kind: PageKind): Sampled[] {
  const found: Sampled[] = [];
  const start = samplesOf(i32(pc)).known as number;
  for (let sample = start; sample < start + SAMPLES_PER_SITE * Sample.SIZE; sample += Sample.SIZE) {
    if (memory.get(sample, Sample.pc) !== pc) continue;
    const first = memory.get(sample, Sample.first);
    const isStatic = kind === PageKind.routine ? first > 0 && first < STATICS_END : first === 0;
    if (isStatic || kindAt(first) === kind) found.push([first, memory.get(sample, Sample.second)]);
  }
  return found;
}
