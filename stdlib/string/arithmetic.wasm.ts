/** Fast paths of the commonest arithmetic on strings that spell numbers. */

import type { Guards } from "../../src/kernel/guards.ts";
import type { Intrinsic, IntrinsicCase, Intrinsics } from "../../src/kernel/intrinsic.ts";
import { float, type Operand, wordOf } from "../../src/kernel/operand.ts";
import { floatOf, integerOf } from "../../src/kernel/values/numbers.ts";
import { Kind } from "../../src/value/layout.ts";
import { addressOf, isFloat, isInteger, isKind } from "../../src/value/word.ts";
import {
  type F64,
  hold,
  type I32,
  i32,
  type I64,
  select,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { Numeral, readNumeral } from "../base/numerals.wasm.ts";
import { text } from "./statics.ts";

/** The number that a word is or spells. */
function numericOf(g: Guards, operand: Operand): { isFloat: I32; integer: I64; float: F64 } {
  const word = wordOf(operand);
  const kind = variable(i32(Numeral.undecided));
  when(isKind(word, Kind.string), () => kind.set(readNumeral(addressOf(word))));
  when(isInteger(word), () => (text.integer.set(integerOf(word)), kind.set(Numeral.integer)));
  when(isFloat(word), () => (text.float.set(floatOf(word)), kind.set(Numeral.float)));
  g.guard(kind.le(Numeral.float));
  const isFraction = hold(kind.eq(Numeral.float));
  const asFloat = hold(select<F64>(isFraction, text.float, text.integer.toF64()));
  return { isFloat: isFraction, integer: hold(text.integer), float: asFloat };
}

function arithmetic(name: "add" | "sub" | "mul"): Intrinsic {
  const apply: IntrinsicCase = (g, a, b) => {
    const [left, right] = [numericOf(g, a), numericOf(g, b)];
    return {
      type: "number",
      isFloat: hold(left.isFloat.or(right.isFloat)),
      integer: hold(left.integer[name](right.integer)),
      float: hold(g.float(float(left.float[name](right.float)))),
    };
  };
  return { cases: [apply] };
}

export const ARITHMETIC_INTRINSICS: Intrinsics = {
  "string.__add": arithmetic("add"),
  "string.__sub": arithmetic("sub"),
  "string.__mul": arithmetic("mul"),
  "string.__div": { cases: [(g, a, b) => float(numericOf(g, a).float.div(numericOf(g, b).float))] },
};
