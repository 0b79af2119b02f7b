/**
 * A text operation is the one implementation of a library function. It takes (frame, top), leaves its
 * results from `top` up, and answers their end. Or it answers a Problem, having changed nothing,
 * except that it may have replaced a number argument by its text.
 *
 * The kernel runs it first as the function's intrinsic. After a Problem `operation.ts` runs it again,
 * and makes room or words the error. So it takes the same fuel whichever way it is reached.
 */

import { MAX_OBJECT } from "../../src/heap/spaces.ts";
import { SCRATCH, state } from "../../src/heap/statics.ts";
import { Work } from "../../src/kernel/fuel-prices.ts";
import {
  argumentOrNil,
  declineIf,
  generalPath,
  type Intrinsic,
} from "../../src/kernel/intrinsic.ts";
import { spend } from "../../src/kernel/metering.ts";
import { host, Numeral, Obstacle } from "../../src/kernel/protocol.ts";
import { writeNumber } from "../../src/kernel/strings/decimals.ts";
import { lengthOf, newString } from "../../src/kernel/strings/strings.ts";
import {
  fitsInteger,
  floatOf,
  hasIntegerValue,
  integerOf,
  smallInteger,
} from "../../src/kernel/values/numbers.ts";
import { placeResults } from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isFloat,
  isInteger,
  isKind,
  isNil,
  isNumber,
  isSmallInteger,
  reference,
  smallIntegerOf,
  Word,
} from "../../src/value/word.ts";
import type { Definition } from "../../src/wasm/body.ts";
import {
  answer,
  block,
  choose,
  define,
  F64,
  hold,
  i32,
  I32,
  i64,
  type I64,
  i64At,
  increase,
  type Int32,
  type Int64,
  select,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { readNumeral } from "../base/numerals.wasm.ts";
import { Problem } from "./problems.ts";
import { text } from "./statics.ts";
import { version } from "../../src/kernel/version.ts";

/** Slots above `top` that any operation may fill, in the stack's margin. */
const FREE_SLOTS = 16;
/** Work is counted in bytes scanned or copied. This much takes some 10 µs. */
export const WORK_BATCH = 1 << 16;
const MAX_REFUND = 1 << 30;

const atMost = (value: I32, limit: number): I32 => select(value.lt(limit), value, i32(limit));

const payBatch = define("payBatch", [], undefined, () => {
  const bytes = hold(text.unpaid);
  text.unpaid.set(0);
  when(text.paidSteps.lt(MAX_REFUND), () => increase(text.paidSteps, bytes.shr(8)));
  spend(bytes);
  when(state.fuel.lt(0), () => host.checkFuel());
});

/** Counts work, which must depend on the arguments alone. A limit may end the run here. */
export function meter(bytes: Int32): void {
  increase(text.unpaid, bytes);
  when(text.unpaid.gt(WORK_BATCH), () => payBatch());
}

/** Takes fuel for what `run` meters, unless its outcome means that it will be run again. */
export function metered(run: () => I32, isRepeated: (outcome: I32) => I32): I32 {
  text.unpaid.set(0);
  text.paidSteps.set(0);
  state.isOverdue.set(0);
  const outcome = hold(run());
  when(
    isRepeated(outcome),
    () => {
      increase(state.parkedFuel, text.paidSteps);
      state.obstacle.set(Obstacle.none);
    },
    () => spend(text.unpaid),
  );
  return outcome;
}

export const isProblem = (outcome: I32): I32 => outcome.lt(0);
/** Whether the operation will be run again, once it has more room or what else it lacks. */
export const isTemporary = (outcome: I32): I32 => outcome.atOrAbove(Problem.needsText);

/** `detail` is what the Problem is about, such as an argument's position. */
export function failIf(condition: I32, problem: Int32, detail?: Int32): void {
  when(condition, () => {
    if (detail !== undefined) text.detail.set(detail);
    answer(i32(problem));
  });
}

/** Passes on a callee's Problem. */
export function orFail(outcome: I32): I32 {
  const held = hold(outcome);
  failIf(isProblem(held), held);
  return held;
}

export function allocated(address: I32): I32 {
  const held = hold(address);
  failIf(held.not(), Problem.memory);
  return held;
}

/** Fails unless the operation may write slots up to `end`. */
export function needSlotsUpTo(end: I32, spare = FREE_SLOTS): void {
  failIf(state.stackLimit.add(spare * WORD).below(end), Problem.stack, end);
}

export const stringWord = (string: Int32): Word => reference(Kind.string, string);
export const countWord = (count: I32): Word => smallInteger(count.toI64());

/** Leaves the number that a value is or spells in `text.integer` or `text.float`, and answers which. */
const convertToNumber = define("convertToNumber", [Word], I32, (value) => {
  when(isInteger(value), () => (text.integer.set(integerOf(value)), answer(i32(Numeral.integer))));
  when(isFloat(value), () => (text.float.set(floatOf(value)), answer(i32(Numeral.float))));
  failIf(isKind(value, Kind.string).not(), Problem.notNumber);
  meter(atMost(lengthOf(addressOf(value)), MAX_OBJECT / Work.numeralByte).mul(Work.numeralByte));
  const kind = hold(readNumeral(addressOf(value)));
  failIf(kind.eq(Numeral.none), Problem.notNumber);
  answer(kind);
});

/** As C casts a double on x86-64, where one that is out of range gives the least integer. */
export const truncated = (value: F64): I64 =>
  select(fitsInteger(value), value.toI64(), i64(-(2n ** 63n)));

/** Leaves the integer that a value stands for in `text.integer`, or answers a Problem. */
export const convertToInteger = define("convertToInteger", [Word], I32, (value) => {
  when(orFail(convertToNumber(value)).eq(Numeral.float), () => {
    if (!version().hasIntegers) return text.integer.set(truncated(text.float));
    failIf(hasIntegerValue(hold(text.float)).not(), Problem.notInteger);
    text.integer.set(text.float.toI64InRange());
  });
  answer(i32(0));
});

/** Replaces the number at `position` by its text, and answers that. */
const convertToString = define("convertToString", [I32, I32, I32], I32, (frame, top, position) => {
  const value = new Call(frame, top).argument(position);
  failIf(isNumber(value).not(), Problem.notString, position);
  const string = allocated(newString(SCRATCH, writeNumber(value, SCRATCH)));
  i64At(frame.add(position.mul(WORD))).set(stringWord(string));
  answer(string);
});

/** The arguments of an operation, with Lua's conversions. Positions count from 1. */
export class Call {
  constructor(
    readonly frame: I32,
    readonly top: I32,
  ) {}

  get count(): I32 {
    return this.top.sub(this.frame).shr(3).sub(1);
  }

  /** Nil if it is absent. */
  argument(position: Int32): Word {
    return argumentOrNil(this.frame, this.top, position);
  }

  string(position: Int32): I32 {
    const word = this.argument(position);
    const string = variable(addressOf(word));
    when(isKind(word, Kind.string).not(), () =>
      string.set(orFail(convertToString(this.frame, this.top, position))),
    );
    return string;
  }

  integer(position: Int32, absent?: Int64): I64 {
    const word = this.argument(position);
    const value = variable(smallIntegerOf(word));
    block((done) => {
      done.jumpIf(isSmallInteger(word));
      if (absent !== undefined) when(isNil(word), () => (value.set(absent), done.jump()));
      text.detail.set(position);
      orFail(convertToInteger(word));
      value.set(text.integer);
    });
    return value;
  }

  number(position: Int32): F64 {
    const word = this.argument(position);
    const converted = (): F64 => {
      text.detail.set(position);
      const isWhole = orFail(convertToNumber(word)).eq(Numeral.integer);
      return select<F64>(isWhole, text.integer.toF64(), text.float);
    };
    return choose(F64, isFloat(word), () => floatOf(word), converted);
  }

  needResults(count: I32): void {
    needSlotsUpTo(this.top.add(atMost(count, MAX_OBJECT / WORD).mul(WORD)));
  }

  give(...results: Word[]): void {
    results.forEach((result, index) => i64At(this.top, index * WORD).set(result));
    answer(this.top.add(results.length * WORD));
  }
}

/** The intrinsic of a library function, with the `definition` of the export that the runtime calls. */
export type Operation = Intrinsic & {
  readonly definition: Definition;
  /** Runs it from an intrinsic. Any Problem is free, since the runtime will run into it again. */
  readonly attempt: (frame: I32, top: I32) => I32;
};

export function operation(name: string, write: (call: Call) => void): Operation {
  const run = define(`${name} itself`, [I32, I32], I32, (frame, top) =>
    write(new Call(frame, top)),
  );
  const { definition } = define(name, [I32, I32], I32, (frame, top) =>
    answer(metered(() => run(frame, top), isTemporary)),
  );
  const attempt = (frame: I32, top: I32): I32 => metered(() => run(frame, top), isProblem);
  const general = generalPath(`${name} in place`, (frame, top) => {
    const end = attempt(frame, top);
    declineIf(isProblem(end));
    answer(placeResults(frame, top, end.sub(top)));
  });
  return { definition, attempt, general };
}
