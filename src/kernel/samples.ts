/** Notes what an instruction meets when one field of its cache is too little. The compiler reads these. */

import { Shape, Table } from "../heap/objects.ts";
import { hashIndex, Sample, SAMPLES_PER_SITE, samplesOf } from "../heap/statics.ts";
import { Kind } from "../value/layout.ts";
import { addressOf, isKind, Word } from "../value/word.ts";
import { answer, define, hold, I32, i32, i32At, select, when } from "../wasm/index.ts";
import { variant } from "./variant.ts";

/** In a field that notes what an instruction has met, once it has met more than one. */
export const MANY = 8;

function storeSample(pc: I32, first: I32, second: I32): void {
  if (variant().isAlone) return;
  const place = hashIndex(first.add(second), Math.log2(SAMPLES_PER_SITE));
  Sample.initialise(hold(samplesOf(pc).add(place.mul(Sample.SIZE))), { pc, first, second });
}

/** Out of line, as the interpreter must stay small. */
export const noteSample = define("noteSample", [I32, I32, I32], undefined, storeSample);

/**
 * Keeps `first` in the cache field at `field` for as long as it is the only one. A polymorphic instruction comes this
 * way every time, so it makes no call.
 */
export function noteIfVaried(field: I32, pc: I32, first: I32, second = i32(0)): void {
  when(i32At(field).ne(first), () => {
    i32At(field).set(select(i32At(field), i32(MANY), first));
    storeSample(pc, first, second);
  });
}

/** For a field's receiver that no cache describes. Dictionaries change, so their shapes are left out. */
export const noteAnyReceiver = define("noteAnyReceiver", [I32, Word], undefined, (pc, value) =>
  when(isKind(value, Kind.table), () => {
    const { metatable, shape } = Table.at(addressOf(value));
    storeSample(pc, metatable, hold(select(Shape.at(shape).isDictionary, i32(0), shape)));
  }),
);

/** For an operator's metamethod: the metatable of the first operand that is a table, and which that is. */
export const noteOperands = define(
  "noteOperands",
  [I32, Word, Word],
  undefined,
  (pc, left, right) =>
    [left, right].forEach((operand, position) =>
      when(isKind(operand, Kind.table), () => {
        storeSample(pc, Table.at(addressOf(operand)).metatable, i32(position));
        answer();
      }),
    ),
);
