/** The fast paths of `tonumber`. */

import type { Guards } from "../../src/kernel/guards.ts";
import type { IntrinsicCase } from "../../src/kernel/intrinsic.ts";
import {
  float,
  integer,
  isNumberOperand,
  NIL,
  type Operand,
  wordOf,
} from "../../src/kernel/operand.ts";
import { Numeral } from "../../src/kernel/protocol.ts";
import { isText } from "../../src/kernel/strings/join.ts";
import { isLong } from "../../src/kernel/strings/strings.ts";
import { hold, type I32 } from "../../src/wasm/index.ts";
import { text } from "../string/statics.ts";
import { readInBase, readNumeral } from "./numerals.wasm.ts";

const [LEAST_BASE, GREATEST_BASE] = [2, 36];

/** Reading a long string takes fuel, which a case cannot. */
function shortString(g: Guards, value: Operand): I32 {
  const string = g.object(value, "string");
  g.guard(isLong(string).not());
  return string;
}

export const TONUMBER_CASES: readonly IntrinsicCase[] = [
  (g, value) => (g.guard(isNumberOperand(value)), value),
  (g, value) => {
    const kind = hold(readNumeral(shortString(g, value)));
    g.guard(kind.ne(Numeral.none));
    const isFloat = hold(kind.eq(Numeral.float));
    const rounded = hold(g.float(float(text.float)));
    return { type: "number", isFloat, integer: hold(text.integer), float: rounded };
  },
  (g, value) => (g.guard(readNumeral(shortString(g, value)).eq(Numeral.none)), NIL),
  (g, value, radix) => {
    const [string, base] = [shortString(g, value), g.integer(radix)];
    g.guard(base.ge(LEAST_BASE).and(base.le(GREATEST_BASE)));
    g.guard(readInBase(string, base.low()).eq(Numeral.integer));
    return integer(hold(text.integer));
  },
  (g, value) => (g.guard(isText(wordOf(value)).not()), NIL),
];
