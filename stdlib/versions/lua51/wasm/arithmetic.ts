/**
 * Arithmetic and numeric loops where every number acts as a double. Two integers give an integer only where that is
 * the very double that Lua 5.1 would compute, and a float otherwise. The two cases exclude each other, so that a
 * value is held in the same way in every tier.
 */

import type { Event } from "../../../../src/heap/statics.ts";
import type { Case, Machine, Replacement } from "../../../../src/kernel/machine.ts";
import {
  add,
  arithmetic,
  div,
  floatPower,
  handlerCase,
  mod,
  mul,
  pow,
  sub,
  unm,
} from "../../../../src/kernel/opcodes/arithmetic.ts";
import {
  For,
  forPrepare,
  isWithin,
  startIntegerLoop,
} from "../../../../src/kernel/opcodes/loops.ts";
import {
  float,
  integer,
  isNumberOperand,
  type Operand,
  small,
  wordOf,
} from "../../../../src/kernel/operand.ts";
import { Numeral } from "../../../../src/kernel/protocol.ts";
import { isText } from "../../../../src/kernel/strings/join.ts";
import { integerOf, isWithinWholes, numberOf } from "../../../../src/kernel/values/numbers.ts";
import { MAX_WHOLE } from "../../../../src/kernel/version.ts";
import { Kind } from "../../../../src/value/layout.ts";
import { addressOf, isInteger, isKind, isNumber, mode, Word } from "../../../../src/value/word.ts";
import {
  answer,
  choose,
  define,
  F64,
  f64,
  hold,
  I32,
  i64,
  type I64,
  select,
  truth,
  when,
} from "../../../../src/wasm/index.ts";
import { readNumeral } from "../../../base/numerals.wasm.ts";
import { text } from "../../../string/statics.ts";

export type Replacements = readonly (readonly [Case, Replacement])[];

const NEGATIVE_ZERO = -(2n ** 63n);
/** A loop that starts within the first and steps within the second would run for days before it passed `MAX_WHOLE`. */
const [NEAR_START, SHORT_STEP] = [2 ** 40, 16];

/** An integer that is within `MAX_WHOLE`, which most modes need not box. */
export function whole(value: I64): Operand {
  return 2 ** (mode().layout.integerBits - 1) > MAX_WHOLE ? small(value) : integer(value);
}

/** Whether a whole float can be held as an integer. */
export const canBeInteger = (value: F64): I32 =>
  value.abs().le(MAX_WHOLE).and(value.bits().ne(NEGATIVE_ZERO));

const magnitudeIsBelow = (value: I64, limit: number): I32 => value.add(limit).below(2 * limit + 1);

/** Notes that the case has happened. Compiled code has it only then. */
const noteUnusual = (m: Machine): void => m.unusually(truth(true), () => {});

function isWholeProduct(left: I64, right: I64): I32 {
  const [constant, other] = left.known === undefined ? [right.known, left] : [left.known, right];
  if (constant === undefined) return canBeInteger(hold(left.toF64().mul(right.toF64())));
  if (constant === 0n) return other.ge(0);
  const limit = Number(BigInt(MAX_WHOLE) / (constant < 0n ? -constant : constant));
  return constant > 0n
    ? magnitudeIsBelow(other, limit)
    : magnitudeIsBelow(other, limit).and(other.ne(0));
}

const modulo = (left: F64, right: F64): F64 => {
  const [dividend, divisor] = [hold(left), hold(right)];
  return dividend.sub(dividend.div(divisor).floor().mul(divisor));
};

/** A unary operator has its operand twice. */
const ON_DOUBLES = {
  add: (left, right) => left.add(right),
  sub: (left, right) => left.sub(right),
  mul: (left, right) => left.mul(right),
  div: (left, right) => left.div(right),
  mod: modulo,
  pow: floatPower,
  unm: (value) => value.neg(),
} satisfies Partial<Record<Event, (left: F64, right: F64) => F64>>;
type Operator = keyof typeof ON_DOUBLES;

/** The case for two integers that give a float. */
function beyondIntegers(name: Operator, givesInteger: (left: I64, right: I64) => I32): Case {
  return (m, a, b = a) => {
    const [left, right] = [m.integer(a), m.integer(b)];
    m.guard(givesInteger(left, right).not());
    noteUnusual(m);
    m.push(float(ON_DOUBLES[name](left.toF64(), right.toF64())));
  };
}

function onIntegers(name: "add" | "sub" | "mul"): Replacement {
  const givesInteger = (left: I64, right: I64, result = left[name](right)): I32 =>
    name === "mul" ? isWholeProduct(left, right) : isWithinWholes(result);
  return {
    usual(m, a, b) {
      const [left, right] = [m.integer(a), m.integer(b)];
      const result = hold(left[name](right));
      m.guard(givesInteger(left, right, result));
      m.push(whole(result));
    },
    unusual: beyondIntegers(name, givesInteger),
  };
}

/** Answers whether a value is a number or spells one, and leaves that in `text.float`. */
const coerce = define("coerceToDouble", [Word], I32, (value) => {
  when(isNumber(value), () => (text.float.set(numberOf(value)), answer(truth(true))));
  when(isKind(value, Kind.string).not(), () => answer(truth(false)));
  const kind = hold(readNumeral(addressOf(value)));
  when(kind.eq(Numeral.integer), () => text.float.set(text.integer.toF64()));
  answer(kind.ne(Numeral.none));
});

/** A result that is whole becomes an integer, since a script is likely to count or index with it. */
function onStrings(name: Operator): Case {
  return (m, a, b = a) => {
    m.guard(isNumberOperand(a).and(isNumberOperand(b)).not());
    const words = [a, b].map(wordOf);
    m.guard(isText(words[0]).and(isText(words[1])));
    const [left, right] = words.map(
      (word) => (m.guard(coerce(word)), hold(m.float(float(text.float)))),
    );
    noteUnusual(m);
    const result = hold(m.float(float(ON_DOUBLES[name](left, right))));
    const isFloat = hold(result.floor().eq(result).and(canBeInteger(result)).not());
    m.push({ type: "number", isFloat, integer: hold(result.toI64()), float: result });
  };
}

const unlessCoercible = handlerCase("handlerUnlessCoercible", (left, right) =>
  choose(
    I32,
    isText(left).and(isText(right)),
    () => coerce(left).and(coerce(right)),
    () => 0,
  ),
);

function integerStep(m: Machine): I64 {
  const step = m.integer(m.slot(For.step));
  m.guard(step.ne(0));
  return step;
}

/** Whether a loop with a whole start and step can count in integers, given that its limit is a float. */
const countsInIntegers = (start: I64, limit: F64, step: I64): I32 =>
  limit
    .abs()
    .le(MAX_WHOLE)
    .or(
      limit
        .eq(limit)
        .and(magnitudeIsBelow(start, NEAR_START))
        .and(magnitudeIsBelow(step, SHORT_STEP)),
    );

const loopToFloatLimit: Case = (m) => {
  const [start, given] = [m.integer(m.slot(For.index)), hold(m.float(m.slot(For.limit)))];
  const step = integerStep(m);
  m.guard(countsInIntegers(start, given, step));
  const limit = hold(select(given.abs().le(MAX_WHOLE), given, f64(MAX_WHOLE).copySign(given)));
  startIntegerLoop(m, start, hold(select(step.gt(0), limit.floor(), limit.ceil()).toI64()), step);
};

/** Whether one of the other two cases of `forPrepare` applies. */
const isIntegerLoop = define("isIntegerLoop", [Word, Word, Word], I32, (start, limit, step) => {
  when(isInteger(start).and(isInteger(step)).not(), () => answer(truth(false)));
  const stride = hold(integerOf(step));
  answer(stride.ne(0).and(countsInIntegers(hold(integerOf(start)), hold(numberOf(limit)), stride)));
});

const loopOfFloats: Case = (m) => {
  const operands = [For.index, For.limit, For.step].map((offset) => m.slot(offset));
  const [given, limit, step] = operands.map((each) => hold(m.number(each)));
  if (operands[0].type !== "float" && operands[2].type !== "float") {
    const [first, second, third] = operands.map(wordOf);
    m.guard(isIntegerLoop(first, second, third).not());
  }
  // Lua 5.1 steps back once and then forward, which may round.
  const start = hold(m.number(float(m.number(float(given.sub(step))).add(step))));
  when(isWithin(start, limit, step).not(), () => m.jump());
  [start, limit, step, start].forEach((value, offset) => m.setSlot(offset, float(value)));
};

export function arithmeticCases(): Replacements {
  const definitions = { add, sub, mul, div, mod, pow, unm };
  const floatModulo = arithmetic("mod", { floats: modulo }).cases;
  return [
    ...(["add", "sub", "mul"] as const).map(
      (name) => [definitions[name].cases.integers, onIntegers(name)] as const,
    ),
    [
      mod.cases.integers,
      { usual: mod.cases.integers, unusual: beyondIntegers("mod", (_, divisor) => divisor.ne(0)) },
    ],
    ...["floats", "floatAndInteger", "integerAndFloat"].map(
      (name) => [mod.cases[name], { usual: floatModulo[name] }] as const,
    ),
    [
      unm.cases.integer,
      {
        usual(m, a) {
          const value = m.integer(a);
          m.guard(value.ne(0));
          m.push(whole(i64(0).sub(value)));
        },
        unusual: beyondIntegers("unm", (value) => value.ne(0)),
      },
    ],
    ...(Object.keys(definitions) as Operator[]).map(
      (name) =>
        [
          definitions[name].cases.handler,
          { usual: unlessCoercible(name), unusual: onStrings(name) },
        ] as const,
    ),
    [forPrepare.cases.floatLimit, { usual: loopToFloatLimit }],
    [forPrepare.cases.floats, { usual: loopOfFloats }],
  ];
}
