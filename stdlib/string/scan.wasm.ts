/** Searching for plain text. All of it is metered, and may read a vector beyond a string's end. */

import { Work } from "../../src/kernel/fuel-prices.ts";
import {
  answer,
  define,
  everyByte,
  forRange,
  hold,
  i32,
  I32,
  increase,
  loop,
  select,
  truth,
  u8At,
  type V128,
  variable,
  VECTOR,
  vectorAt,
  when,
} from "../../src/wasm/index.ts";
import { meter, WORK_BATCH } from "./operation.wasm.ts";

export const NOT_FOUND = 0;
export const ALL_LANES = (1 << VECTOR) - 1;

const STRIDE = 4;

export const lesser = (left: I32, right: I32): I32 => select(left.lt(right), left, right);

/** Visits `from` to `end` a vector at a time. A visit that ends the search pays with `settle`. */
function eachVector(from: I32, end: I32, visit: (at: I32, settle: () => void) => void): void {
  forRange(0, end.sub(from), WORK_BATCH, (offset) => {
    const start = hold(from.add(offset));
    const size = hold(lesser(end.sub(start), i32(WORK_BATCH)));
    forRange(start, start.add(size), VECTOR, (at) => visit(at, () => meter(at.sub(start))));
    meter(size);
  });
}

/** Passes the stretches that do not have a byte, several vectors at a time. */
function skipWithout(wanted: V128, from: I32, end: I32): I32 {
  const at = variable(from);
  const last = hold(from.add(lesser(end.sub(from), i32(WORK_BATCH))).sub(STRIDE * VECTOR));
  loop((done) => {
    done.jumpIf(at.gt(last));
    const hits = Array.from({ length: STRIDE }, (_, index) =>
      vectorAt(at, index * VECTOR).eq(wanted),
    );
    done.jumpIf(hits.reduce((either, other) => either.or(other)).topBits());
    increase(at, STRIDE * VECTOR);
  });
  when(at.ne(from), () => meter(at.sub(from)));
  return at;
}

/** Where `byte` first occurs from `from` on, or else `end`. */
export const findByte = define("findByte", [I32, I32, I32], I32, (byte, from, end) => {
  const wanted = hold(everyByte(byte));
  eachVector(from, end, (at, settle) => {
    const hits = hold(vectorAt(at).eq(wanted).topBits());
    when(hits, () => {
      const found = hold(at.add(hits.trailingZeros()));
      when(found.lt(end), () => (settle(), answer(found)));
    });
  });
  answer(end);
});

export const areSameBytes = define("areSameBytes", [I32, I32, I32], I32, (left, right, length) => {
  meter(Work.comparison);
  eachVector(i32(0), length, (at, settle) => {
    const agreeing = vectorAt(left.add(at)).eq(vectorAt(right.add(at)));
    const differences = hold(agreeing.topBits().xor(ALL_LANES));
    when(differences, () =>
      when(at.add(differences.trailingZeros()).lt(length), () => (settle(), answer(truth(false)))),
    );
  });
  answer(truth(true));
});

/** Where the `length` bytes at `wanted` first occur. It compares where the first and last agree. */
export const findBytes = define(
  "findBytes",
  [I32, I32, I32, I32],
  I32,
  (wanted, length, from, end) => {
    when(length.not(), () => answer(from));
    const distance = hold(length.sub(1));
    const limit = hold(end.sub(distance));
    when(limit.le(from), () => answer(i32(NOT_FOUND)));
    const first = hold(everyByte(u8At(wanted)));
    const last = hold(everyByte(u8At(wanted.add(distance))));
    eachVector(skipWithout(first, from, limit), limit, (at, settle) => {
      const ends = vectorAt(at.add(distance)).eq(last);
      const candidates = variable(vectorAt(at).eq(first).and(ends).topBits());
      loop((tried) => {
        tried.jumpUnless(candidates);
        const start = hold(at.add(candidates.trailingZeros()));
        tried.jumpIf(start.ge(limit));
        const isMatch = variable(length.le(2));
        when(isMatch.not(), () => isMatch.set(areSameBytes(wanted, start, length)));
        when(isMatch, () => (settle(), answer(start)));
        candidates.set(candidates.and(candidates.sub(1)));
      });
    });
    answer(i32(NOT_FOUND));
  },
);
