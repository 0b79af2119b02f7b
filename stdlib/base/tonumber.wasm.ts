/** The fast paths of `tonumber`. */

import type { IntrinsicCase } from "../../src/kernel/intrinsic.ts";
import { float, integer, isNumberOperand, NIL, wordOf } from "../../src/kernel/operand.ts";
import { Kind } from "../../src/value/layout.ts";
import { isKind } from "../../src/value/word.ts";
import { hold } from "../../src/wasm/index.ts";
import { text } from "../string/statics.ts";
import { Numeral, readInBase, readNumeral } from "./numerals.wasm.ts";

const [LEAST_BASE, GREATEST_BASE] = [2, 36];

export const TONUMBER_CASES: readonly IntrinsicCase[] = [
  (g, value) => (g.guard(isNumberOperand(value)), value),
  (g, value) => {
    const kind = hold(readNumeral(g.object(value, "string")));
    g.guard(kind.le(Numeral.float));
    const isFloat = hold(kind.eq(Numeral.float));
    const rounded = hold(g.float(float(text.float)));
    return { type: "number", isFloat, integer: hold(text.integer), float: rounded };
  },
  (g, value) => (g.guard(readNumeral(g.object(value, "string")).eq(Numeral.none)), NIL),
  (g, value) => (
    g.guard(
      isNumberOperand(value)
        .or(isKind(wordOf(value), Kind.string))
        .not(),
    ),
    NIL
  ),
  (g, value, radix) => {
    const [string, base] = [g.object(value, "string"), g.integer(radix)];
    g.guard(base.ge(LEAST_BASE).and(base.le(GREATEST_BASE)));
    g.guard(readInBase(string, base.low()).eq(Numeral.integer));
    return integer(hold(text.integer));
  },
];
