/** Notes what an instruction meets when one field of its cache is too little. The compiler reads these. */

import { Table } from "../heap/objects.ts";
import { Sample, SAMPLES_PER_SITE, samplesOf } from "../heap/statics.ts";
import { Kind } from "../value/layout.ts";
import { addressOf, isKind, Word } from "../value/word.ts";
import { answer, define, hold, I32, i32, type Place, select, when } from "../wasm/index.ts";

/** In a field that notes what an instruction has met, once it has met more than one. */
export const MANY = 8;

export function noteSample(pc: I32, first: I32, second: I32 = i32(0)): void {
  const place = first
    .add(second)
    .mul(0x9e3779b1)
    .shr(32 - Math.log2(SAMPLES_PER_SITE));
  const sample = Sample.at(hold(samplesOf(pc).add(place.mul(Sample.SIZE))));
  sample.pc.set(pc);
  sample.first.set(first);
  sample.second.set(second);
}

/** Keeps `first` in `field` for as long as it is the only one. */
export function noteIfVaried(field: Place<I32>, pc: I32, first: I32, second?: I32): void {
  when(field.ne(first), () => {
    field.set(select(field, i32(MANY), first));
    noteSample(pc, first, second);
  });
}

/** For an operator's metamethod: the metatable of the first operand that is a table, and which that is. */
export const noteOperands = define(
  "noteOperands",
  [I32, Word, Word],
  undefined,
  (pc, left, right) =>
    [left, right].forEach((operand, position) =>
      when(isKind(operand, Kind.table), () => {
        noteSample(pc, Table.at(addressOf(operand)).metatable, i32(position));
        answer();
      }),
    ),
);
