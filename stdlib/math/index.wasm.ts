/** Fast paths of the math library. They read and return doubles, so they box nothing. */

import { fixedName, RANDOM_STATE } from "../../src/heap/statics.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import type { Intrinsic, IntrinsicCase, Intrinsics } from "../../src/kernel/intrinsic.ts";
import { floatRemainder } from "../../src/kernel/opcodes/arithmetic.ts";
import { boolean, float, integer, object, type Operand } from "../../src/kernel/operand.ts";
import { host } from "../../src/kernel/protocol.ts";
import { fitsInteger, isExactAsFloat } from "../../src/kernel/values/numbers.ts";
import { WORD } from "../../src/value/layout.ts";
import {
  answer,
  type Callable,
  define,
  F64,
  hold,
  i32,
  type I32,
  I64,
  i64,
  i64At,
  loop,
  select,
  when,
} from "../../src/wasm/index.ts";

/** xoshiro256**, as in Lua, so that a seed gives the same sequence. */
export const nextRandom = define("nextRandom", [], I64, () => {
  const [s0, s1, s2, s3] = [0, 1, 2, 3].map((index) => i64At(RANDOM_STATE + index * WORD));
  const result = hold(s1.mul(5).rotl(7).mul(9));
  const shifted = hold(s1.shl(17));
  s2.set(s2.xor(s0));
  s3.set(s3.xor(s1));
  s1.set(s1.xor(s2));
  s0.set(s0.xor(s3));
  s2.set(s2.xor(shifted));
  s3.set(s3.rotl(45));
  answer(result);
});

/** Uniform from 0 to `limit`, which is unsigned. */
export const randomUpTo = define("randomUpTo", [I64], I64, (limit) => {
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

function rounding(direction: "floor" | "ceil"): Intrinsic {
  return {
    cases: [
      (g, x) => {
        const whole = hold(g.float(x)[direction]());
        g.guard(fitsInteger(whole));
        return integer(whole.toI64InRange());
      },
      (g, x) => integer(g.integer(x)),
    ],
  };
}

function either(g: Guards, whole: I64, fraction: F64, isFloat: I32): Operand {
  g.guard(isExactAsFloat(whole));
  return { type: "number", isFloat: hold(isFloat), integer: hold(whole), float: fraction };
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
  return { cases };
}

/** Compiled code imports from the kernel alone, so each host function gets a kernel function. */
function fromHost(compute: Callable<readonly [typeof F64], typeof F64>): Intrinsic {
  const forward = define(`${compute.definition.name}Of`, [F64], F64, (x) => answer(compute(x)));
  return { cases: [(g, x) => float(hold(forward(g.number(x))))] };
}

const arcTangent = define("arcTangent", [F64, F64], F64, (y, x) => answer(host.atan2(y, x)));

export const MATH_INTRINSICS: Intrinsics = {
  "math.floor": rounding("floor"),
  "math.ceil": rounding("ceil"),
  "math.min": extreme("lt"),
  "math.max": extreme("gt"),
  "math.sin": fromHost(host.sin),
  "math.cos": fromHost(host.cos),
  "math.exp": fromHost(host.exp),
  "math.log": fromHost(host.log),
  "math.atan": { cases: [(g, y, x) => float(hold(arcTangent(g.number(y), g.number(x))))] },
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
  "math.tointeger": { cases: [(g, x) => integer(g.wholeNumber(x))] },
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
    ],
  },
};

export const MATH_EXPORTS = { nextRandom, randomUpTo };
