/** `%g` where that has an exponent, as it has for any integer of over 14 digits. The kernel leaves those to the runtime, which is slow. */

import { code, powerOfTen, writeInteger } from "../../src/kernel/strings/decimals.ts";
import {
  answer,
  declare,
  define,
  f64,
  F64,
  hold,
  i32,
  I32,
  I64,
  increase,
  loop,
  select,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { correctionOf, MAX_DISTANCE, widePowerOfTen } from "../base/numerals.wasm.ts";

const EXPONENT_BIAS = 1023;
/** From this exponent up to the precision, `%g` shows none. */
const LEAST_PLAIN = -4;
/** Closer to a tie than this, the rounding is in doubt. */
const DOUBT = 1e-6;

/** Answers the end of the text, or 0 for a number that it leaves to the runtime. */
export const writeScientific = define(
  "writeScientific",
  [F64, I32, I32],
  I32,
  (value, precision, target) => {
    const giveUpIf = (condition: I32): void => when(condition, () => answer(i32(0)));
    const magnitude = hold(value.abs());
    // This is the decimal exponent, or one less.
    const binary = magnitude.bits().shr(52).sub(EXPONENT_BIAS).toF64();
    const exponent = variable(binary.mul(Math.log10(2)).floor().toI64InRange().low());
    const digits = declare(I64);
    loop((found) => {
      const shift = hold(precision.sub(1).sub(exponent));
      const distance = hold(select(shift.lt(0), i32(0).sub(shift), shift));
      giveUpIf(distance.gt(MAX_DISTANCE));
      const power = widePowerOfTen(distance);
      const scaled = hold(select(shift.lt(0), magnitude.div(power[0]), magnitude.mul(power[0])));
      const excess = hold(
        scaled
          .sub(scaled.floor())
          .add(correctionOf(scaled, [magnitude, f64(0)], power, shift.lt(0))),
      );
      const carry = hold(excess.add(0.5).floor());
      giveUpIf(
        excess
          .sub(carry)
          .abs()
          .gt(0.5 - DOUBT),
      );
      digits.set(scaled.toI64InRange().add(carry.toI64InRange()));
      found.jumpIf(digits.lt(powerOfTen(precision).toI64InRange()));
      increase(exponent);
    });
    giveUpIf(exponent.ge(LEAST_PLAIN).and(exponent.lt(precision)));

    u8At(target).set(code("-"));
    const start = hold(target.add(value.lt(0)));
    const end = variable(writeInteger(digits, 1, start.add(1)));
    u8At(start).set(u8At(start, 1));
    u8At(start, 1).set(code("."));
    loop((trimmed) => {
      trimmed.jumpIf(u8At(end.sub(1)).ne(code("0")));
      increase(end, -1);
    });
    when(end.eq(start.add(2)), () => increase(end, -1));
    u8At(end).set(code("e"));
    u8At(end, 1).set(select(exponent.lt(0), i32(code("-")), i32(code("+"))));
    answer(
      writeInteger(select(exponent.lt(0), i32(0).sub(exponent), exponent).toI64(), 2, end.add(2)),
    );
  },
);
