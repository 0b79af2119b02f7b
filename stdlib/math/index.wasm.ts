/** The math functions, for arguments that are numbers already. `index.ts` converts any others. */

import { fixedName, RANDOM_EPOCH, RANDOM_STATE } from "../../src/heap/statics.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import {
  argumentOrNil,
  declineUnless,
  generalPath,
  type GeneralPath,
  type Intrinsic,
  type IntrinsicCase,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { takeFuel } from "../../src/kernel/metering.ts";
import { floatPower, floatRemainder } from "../../src/kernel/opcodes/arithmetic.ts";
import { boolean, float, integer, NIL, object, type Operand } from "../../src/kernel/operand.ts";
import { host } from "../../src/kernel/protocol.ts";
import {
  fitsInteger,
  hasIntegerValue,
  isExactAsFloat,
  storeWord,
} from "../../src/kernel/values/numbers.ts";
import { Order, orderOf } from "../../src/kernel/values/compare.ts";
import { WORD } from "../../src/value/layout.ts";
import { isNumber } from "../../src/value/word.ts";
import {
  answer,
  type Callable,
  define,
  F64,
  f64,
  forRange,
  hold,
  i32,
  I32,
  I64,
  i64,
  i64At,
  loop,
  type Place,
  select,
  variable,
  when,
} from "../../src/wasm/index.ts";

const randomState = (): Place<I64>[] => [0, 1, 2, 3].map((at) => i64At(RANDOM_STATE + at * WORD));

/** xoshiro256**, as in Lua, so that a seed gives the same sequence. */
function advance([s0, s1, s2, s3]: Place<I64>[]): void {
  const shifted = hold(s1.shl(17));
  s2.set(s2.xor(s0));
  s3.set(s3.xor(s1));
  s1.set(s1.xor(s2));
  s0.set(s0.xor(s3));
  s2.set(s2.xor(shifted));
  s3.set(s3.rotl(45));
}

const nextRandom = define("nextRandom", [], I64, () => {
  when(randomState()[1].eq(0), () => {
    const bits = randomState().reduce<I64>((sum, word) => sum.or(word), i64(0));
    when(bits.eq(0), () => host.seedAtRandom());
  });
  const result = hold(randomState()[1].mul(5).rotl(7).mul(9));
  advance(randomState());
  answer(result);
});

/** The first outputs after seeding are too much like the seed. */
const DISCARDED = 16;

const seedRandom = define("seedRandom", [I64, I64], undefined, (first, second) => {
  const words = [first, i64(0xff), second, i64(0)].map(variable);
  forRange(0, DISCARDED, 1, () => advance(words));
  randomState().forEach((place, at) => place.set(words[at]));
  i64At(RANDOM_EPOCH).set(i64(0));
});

/** Uniform from 0 to `limit`, which is unsigned. */
const randomUpTo = define("randomUpTo", [I64], I64, (limit) => {
  const mask = hold(select(limit.eq(0), limit, i64(-1).shr(limit.leadingZeros())));
  loop(() => {
    const candidate = hold(nextRandom().and(mask));
    when(limit.below(candidate).not(), () => answer(candidate));
  });
});

function randomBetween(g: Guards, low: I64, high: I64): Operand {
  g.guard(low.le(high));
  return integer(hold(randomUpTo(high.sub(low)).add(low)));
}

/** A NaN, or a float that no integer can hold. Rounding leaves either as it is. */
function beyondIntegers(g: Guards, x: Operand): F64 {
  const value = hold(g.float(x));
  g.guard(fitsInteger(value).not());
  return value;
}

function rounding(direction: "floor" | "ceil"): Intrinsic {
  return {
    cases: [
      (g, x) => {
        const whole = hold(g.float(x)[direction]());
        g.guard(fitsInteger(whole));
        return integer(whole.toI64InRange());
      },
      (g, x) => integer(g.integer(x)),
      (g, x) => float(beyondIntegers(g, x)),
    ],
  };
}

/** The result of `min` or `max` of an integer and a float, whose type is known only at run time. */
function either(g: Guards, whole: I64, fraction: F64, isFloat: I32): Operand {
  g.guard(isExactAsFloat(whole));
  return { type: "number", isFloat: hold(isFloat), integer: hold(whole), float: fraction };
}

function extremeOfMany(beats: "lt" | "gt"): GeneralPath {
  return generalPath(`extreme ${beats}`, (frame, top) => {
    const best = variable(argumentOrNil(frame, top, 1));
    declineUnless(isNumber(best));
    forRange(frame.add(2 * WORD), top, WORD, (slot) => {
      const each = hold(i64At(slot));
      declineUnless(isNumber(each));
      when(orderOf(each, best).eq(beats === "lt" ? Order.less : Order.greater), () =>
        best.set(each),
      );
    });
    takeFuel(
      top
        .sub(frame)
        .sub(WORD)
        .shr(Math.log2(WORD * PerStep.comparedNumbers)),
    );
    storeWord(frame, best);
    answer(frame.add(WORD));
  });
}

function extreme(beats: "lt" | "gt"): Intrinsic {
  const pick = <T extends I64 | F64>(first: T, second: T): T =>
    hold(select((second as I64)[beats](first as I64), second, first));
  const cases: IntrinsicCase[] = [
    (g, a, b) => integer(pick(g.integer(a), g.integer(b))),
    (g, a, b) => float(pick(g.float(a), g.float(b))),
    (g, a, b) => {
      const [whole, fraction] = [g.integer(a), g.float(b)];
      return either(g, whole, fraction, fraction[beats](whole.toF64()));
    },
    (g, a, b) => {
      const [fraction, whole] = [g.float(a), g.integer(b)];
      return either(g, whole, fraction, whole.toF64()[beats](fraction).not());
    },
    (g, a, b, c) => integer(pick(pick(g.integer(a), g.integer(b)), g.integer(c))),
    (g, a, b, c) => float(pick(pick(g.float(a), g.float(b)), g.float(c))),
  ];
  return { cases, general: extremeOfMany(beats) };
}

/**
 * A NaN prints with its sign, so this gives the one that C gives on x86-64: the argument if that is a NaN,
 * or else one with the sign of `sign`.
 */
function withCNaN(result: F64, argument: F64, sign: 1 | -1): F64 {
  const held = variable(result);
  when(held.ne(held), () =>
    held.set(select(argument.ne(argument), argument, f64(NaN).copySign(sign))),
  );
  return held;
}

/** Compiled code imports from the kernel alone, so each function of the host gets a kernel function. */
function forwarded(
  compute: Callable<readonly [typeof F64], typeof F64>,
  nanSign: 1 | -1 = -1,
): (x: F64) => F64 {
  return define(`${compute.definition.name}Of`, [F64], F64, (x) =>
    answer(withCNaN(compute(x), x, nanSign)),
  );
}

const ofFloat = (compute: (x: F64) => F64): Intrinsic => ({
  cases: [(g, x) => float(hold(compute(g.number(x))))],
});

const arcTangent = define("arcTangent", [F64, F64], F64, (y, x) =>
  answer(withCNaN(host.atan2(y, x), x.add(y), -1)),
);
const [log, log2, log10] = [forwarded(host.log), forwarded(host.log2), forwarded(host.log10, 1)];

const logarithm = define("logarithm", [F64, F64], F64, (x, base) => {
  when(base.eq(2), () => answer(log2(x)));
  when(base.eq(10), () => answer(log10(x)));
  answer(log(x).div(log(base)));
});

const ATAN: Intrinsic = {
  cases: [
    (g, y, x) => float(hold(arcTangent(g.number(y), g.number(x)))),
    (g, y) => float(hold(arcTangent(g.number(y), 1))),
  ],
};

export const MATH_INTRINSICS: Intrinsics = {
  "math.floor": rounding("floor"),
  "math.ceil": rounding("ceil"),
  "math.min": extreme("lt"),
  "math.max": extreme("gt"),
  "math.sin": ofFloat(forwarded(host.sin)),
  "math.cos": ofFloat(forwarded(host.cos)),
  "math.exp": ofFloat(forwarded(host.exp)),
  "math.tan": ofFloat(forwarded(host.tan)),
  "math.asin": ofFloat(forwarded(host.asin, 1)),
  "math.acos": ofFloat(forwarded(host.acos, 1)),
  "math.log10": ofFloat(log10),
  "math.log": {
    cases: [
      (g, x) => float(hold(log(g.number(x)))),
      (g, x, base) => float(hold(logarithm(g.number(x), g.number(base)))),
    ],
  },
  "math.atan": ATAN,
  "math.atan2": ATAN,
  "math.deg": ofFloat((radians) => radians.mul(180 / Math.PI)),
  "math.rad": ofFloat((degrees) => degrees.mul(Math.PI / 180)),
  "math.pow": { cases: [(g, x, y) => float(hold(floatPower(g.number(x), g.number(y))))] },
  "math.modf": {
    cases: [
      (g, x) => {
        const value = hold(g.float(x));
        const whole = hold(value.trunc());
        g.guard(fitsInteger(whole));
        return [integer(whole.toI64InRange()), float(value.sub(whole))];
      },
      (g, x) => [integer(hold(g.integer(x))), float(f64(0))],
      (g, x) => {
        const value = beyondIntegers(g, x);
        return [float(value), float(select(value.eq(value), f64(0), value))];
      },
    ],
  },
  "math.sqrt": { cases: [(g, x) => float(g.number(x).sqrt())] },
  "math.abs": {
    cases: [
      (g, x) => float(g.float(x).abs()),
      (g, x) => {
        const value = g.integer(x);
        return integer(select(value.lt(0), i64(0).sub(value), value));
      },
    ],
  },
  "math.fmod": {
    cases: [
      (g, a, b) => {
        const [dividend, divisor] = [g.integer(a), g.integer(b)];
        g.guard(divisor.ne(0));
        return integer(dividend.rem(divisor));
      },
      (g, a, b) => float(hold(floatRemainder(g.float(a), g.number(b)))),
    ],
  },
  "math.ult": { cases: [(g, a, b) => boolean(hold(g.integer(a).below(g.integer(b))))] },
  "math.tointeger": {
    cases: [
      (g, x) => integer(g.wholeNumber(x)),
      (g, x) => (g.guard(hasIntegerValue(hold(g.float(x))).not()), NIL),
    ],
  },
  "math.type": {
    cases: [
      (g, x) => (g.integer(x), object("string", i32(fixedName("integer")))),
      (g, x) => (g.float(x), object("string", i32(fixedName("float")))),
    ],
  },
  "math.random": {
    cases: [
      () =>
        float(
          hold(
            nextRandom()
              .shr(11)
              .toF64()
              .mul(2 ** -53),
          ),
        ),
      (g, high) => randomBetween(g, i64(1), g.integer(high)),
      (g, low, high) => randomBetween(g, g.integer(low), g.integer(high)),
      (g, zero) => (g.guard(g.integer(zero).eq(0)), integer(hold(nextRandom()))),
    ],
  },
};

export const MATH_EXPORTS = { seedRandom };
