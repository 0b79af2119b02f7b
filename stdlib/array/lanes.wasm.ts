/** The vector loops of the whole-array operations. Each takes an array's form, and a batch of its bytes. */

import { UserdataForm } from "../../src/heap/objects.ts";
import {
  answer,
  type Callable,
  custom,
  define,
  everyByte,
  type Expression,
  type ExpressionClass,
  F64,
  forRange,
  hold,
  I32,
  I64,
  increase,
  switchOn,
  V128,
  variable,
  VECTOR,
  vectorAt,
  vectorOf,
  when,
} from "../../src/wasm/index.ts";
import { ARRAY_KINDS, elementSize, holdsFloats, type ArrayKind } from "./layout.ts";

const SIMD_PREFIX = 0xfd;

/** The numbers of the SIMD instructions for lanes of one type. `widen` is signed, and then unsigned. */
const FLOAT_LANES = {
  4: { add: 0xe4, mul: 0xe6, widen: 0x5f },
  8: { add: 0xf0, mul: 0xf2, extract: 0x21 },
};
const INTEGER_LANES = {
  1: { add: 0x6e, widen: [0x87, 0x89] },
  2: { add: 0x8e, mul: 0x95, widen: [0xa7, 0xa9] },
  4: { add: 0xae, mul: 0xb5, widen: [0xc7, 0xc9] },
  8: { add: 0xce, mul: 0xd5, extract: 0x1d },
};

function simd(number: number, left: V128, right?: V128): V128 {
  return custom(V128, ({ code }) => (code.byte(SIMD_PREFIX), code.unsigned(number)), left, right);
}

function lanesOf(kind: ArrayKind): { add: number; mul?: number } {
  const size = elementSize(kind) as keyof typeof FLOAT_LANES;
  return holdsFloats(kind) ? FLOAT_LANES[size] : INTEGER_LANES[size];
}

const add = (kind: ArrayKind, left: V128, right: V128): V128 =>
  simd(lanesOf(kind).add, left, right);

function multiply(kind: ArrayKind, left: V128, right: V128): V128 {
  const { mul } = lanesOf(kind);
  if (mul !== undefined) return simd(mul, left, right);
  // Wasm cannot multiply bytes, so the even and the odd ones each go through 16-bit lanes.
  const evenBytes = vectorOf((at) => (at % 2 === 0 ? 0xff : 0));
  const oddMovedDown = right.pick(vectorOf((at) => at | 1));
  const even = multiply("u16", left, right).and(evenBytes);
  return even.or(multiply("u16", left.without(evenBytes), oddMovedDown));
}

/** The two elements at an address, as 64-bit lanes. */
function widened(kind: ArrayKind, address: I32): V128 {
  let vector = vectorAt(address);
  if (kind === "f32") return simd(FLOAT_LANES[4].widen, vector);
  for (const size of [1, 2, 4] as const) {
    const widen = INTEGER_LANES[size].widen[kind.startsWith("u") ? 1 : 0];
    if (size >= elementSize(kind)) vector = simd(widen, vector);
  }
  return vector;
}

/** Branches on an array's `UserdataForm`. Those of `kinds` have to be consecutive. */
function byKind(form: I32, kinds: readonly ArrayKind[], write: (kind: ArrayKind) => void): void {
  switchOn(
    form.sub(UserdataForm[kinds[0]]),
    kinds.map((kind) => () => write(kind)),
  );
}

type Combination = (kind: ArrayKind, own: V128, other: V128, factor: V128) => V128;

/** With a `stride` of 0, the source is one vector that serves for all. */
function combination(
  name: string,
  combine: Combination,
): Callable<
  readonly [typeof I32, typeof I32, typeof I32, typeof I32, typeof I32, typeof I32],
  undefined
> {
  return define(
    name,
    [I32, I32, I32, I32, I32, I32],
    undefined,
    (form, target, source, stride, bytes, factorAt) => {
      const factor = hold(vectorAt(factorAt));
      byKind(form, ARRAY_KINDS, (kind) => {
        forRange(target, target.add(bytes), VECTOR, (at) => {
          combine(kind, vectorAt(at), vectorAt(source), factor).storeAt(at);
          increase(source, stride);
        });
        answer();
      });
    },
  );
}

export const addLanes = combination("addLanes", (kind, own, other, factor) =>
  add(kind, own, multiply(kind, other, factor)),
);
export const multiplyLanes = combination("multiplyLanes", multiply);

/** Adds up the elements at `left`, or takes their dot product with those at `right` if that is not 0. The sum is in two lanes. */
function total(kind: ArrayKind, left: I32, right: I32, bytes: I32): V128 {
  const wide = holdsFloats(kind) ? "f64" : "i64";
  const pair = 2 * elementSize(kind);
  // With two sums, an addition need not wait for the one before.
  const sums = [0, 1].map(() => variable(everyByte(0)));
  const accumulate = (term: (offset: I32) => V128) => () =>
    forRange(0, bytes, sums.length * pair, (at) =>
      sums.forEach((sum, index) => sum.set(add(wide, sum, term(at.add(index * pair))))),
    );
  const own = (offset: I32): V128 => widened(kind, left.add(offset));
  when(
    right,
    accumulate((offset) => multiply(wide, own(offset), widened(kind, right.add(offset)))),
    accumulate(own),
  );
  return hold(add(wide, sums[0], sums[1]));
}

function lane<T extends Expression>(
  type: ExpressionClass<T>,
  extract: number,
  vector: V128,
  index: number,
): T {
  return custom(type, ({ code }) => code.bytes([SIMD_PREFIX, extract, index]), vector);
}

export const sumFloats = define("sumFloats", [I32, I32, I32, I32], F64, (form, ...batch) =>
  byKind(form, ARRAY_KINDS.filter(holdsFloats), (kind) => {
    const sums = total(kind, ...batch);
    const [first, second] = [0, 1].map((index) => lane(F64, FLOAT_LANES[8].extract, sums, index));
    answer(first.add(second));
  }),
);

export const sumIntegers = define("sumIntegers", [I32, I32, I32, I32], I64, (form, ...batch) =>
  byKind(
    form,
    ARRAY_KINDS.filter((kind) => !holdsFloats(kind)),
    (kind) => {
      const sums = total(kind, ...batch);
      const [first, second] = [0, 1].map((index) =>
        lane(I64, INTEGER_LANES[8].extract, sums, index),
      );
      answer(first.add(second));
    },
  ),
);
