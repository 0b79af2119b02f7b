/** The fast paths of the math library that differ in Lua 5.1, where a result may be -0 and no integer is large. */

import type { Guards } from "../../../../src/kernel/guards.ts";
import type { Intrinsic, IntrinsicCase, Intrinsics } from "../../../../src/kernel/intrinsic.ts";
import { floatRemainder } from "../../../../src/kernel/opcodes/arithmetic.ts";
import { float, type Operand } from "../../../../src/kernel/operand.ts";
import { f64, type F64, hold, type I32, type I64, select } from "../../../../src/wasm/index.ts";
import { MATH_INTRINSICS } from "../../../math/index.wasm.ts";
import { canBeInteger, whole } from "./arithmetic.ts";

const standardCase = (name: string, index: number): IntrinsicCase =>
  MATH_INTRINSICS[`math.${name}`].cases?.[index] as IntrinsicCase;

/** The three ways to round a number. `results` gets the rounded one, and the argument as a float. */
function rounding(
  direction: "floor" | "ceil" | "trunc",
  results: (rounded: Operand, value: F64) => Operand[] = (rounded) => [rounded],
): Intrinsic {
  const ofFloat =
    (isInteger: boolean): IntrinsicCase =>
    (g, x) => {
      const value = hold(g.float(x));
      const rounded = hold(value[direction]());
      g.guard(isInteger ? canBeInteger(rounded) : canBeInteger(rounded).not());
      return results(isInteger ? whole(hold(rounded.toI64InRange())) : float(rounded), value);
    };
  const ofInteger: IntrinsicCase = (g, x) => {
    const value = hold(g.integer(x));
    return results(whole(value), value.toF64());
  };
  return { cases: [ofFloat(true), ofInteger, ofFloat(false)] };
}

const fractionOf = (value: F64): F64 =>
  select(value.abs().eq(Infinity), f64(0), value.sub(value.trunc())).copySign(value);

/** A remainder has the sign of the dividend, even where it is zero. */
function hasWholeRemainder(dividend: I64, divisor: I64): I32 {
  const remainder = dividend.rem(divisor.or(divisor.eq(0).toI64()));
  return hold(divisor.ne(0).and(remainder.ne(0).or(dividend.ge(0))));
}

function expectInt(g: Guards, operand: Operand): void {
  g.guard(
    g
      .integer(operand)
      .add(2 ** 31)
      .below(2 ** 32),
  );
}

export const MATH: Intrinsics = {
  "math.floor": rounding("floor"),
  "math.ceil": rounding("ceil"),
  "math.modf": rounding("trunc", (rounded, value) => [rounded, float(fractionOf(value))]),
  "math.log": { cases: [standardCase("log", 0)] },
  "math.atan": { cases: [standardCase("atan", 1)] },
  "math.atan2": { cases: [standardCase("atan", 0)] },
  "math.deg": { cases: [(g, x) => float(g.number(x).div(Math.PI / 180))] },
  "math.fmod": {
    cases: [
      (g, a, b) => {
        const [dividend, divisor] = [g.integer(a), g.integer(b)];
        g.guard(divisor.ne(0));
        const remainder = hold(dividend.rem(divisor));
        g.guard(remainder.ne(0).or(dividend.ge(0)));
        return whole(remainder);
      },
      standardCase("fmod", 1),
      (g, a, b) => float(hold(floatRemainder(g.integer(a).toF64(), g.float(b)))),
      (g, a, b) => {
        const [dividend, divisor] = [g.integer(a), g.integer(b)];
        g.guard(hasWholeRemainder(dividend, divisor).not());
        return float(hold(floatRemainder(dividend.toF64(), divisor.toF64())));
      },
    ],
  },
  "math.random": {
    cases: [
      standardCase("random", 0),
      (g, high) => (expectInt(g, high), standardCase("random", 1)(g, high)),
      (g, low, high) => (
        expectInt(g, low),
        expectInt(g, high),
        standardCase("random", 2)(g, low, high)
      ),
    ],
  },
};
