/**
 * A text operation is the whole of a library function, but for its argument checks and its messages.
 * It takes (frame, top), leaves its results from `top` up, and answers their end. Or it answers a
 * Problem, having changed nothing.
 *
 * It is the function's fast path. After a Problem the function itself converts the arguments, makes
 * room and runs it again. So it means the same, and takes the same fuel, whichever way it is reached.
 */

import { state } from "../../src/heap/statics.ts";
import {
  argumentOrNil,
  declineIf,
  generalPath,
  type Intrinsic,
} from "../../src/kernel/intrinsic.ts";
import { spend } from "../../src/kernel/metering.ts";
import { host, Obstacle } from "../../src/kernel/protocol.ts";
import { smallInteger } from "../../src/kernel/values/numbers.ts";
import { placeResults } from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isKind,
  isNil,
  isSmallInteger,
  reference,
  smallIntegerOf,
  type Word,
} from "../../src/value/word.ts";
import {
  answer,
  type Callable,
  define,
  hold,
  I32,
  i32,
  i64,
  type I64,
  i64At,
  increase,
  type Int32,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { text } from "./statics.ts";

/** Those about an index leave it in `text.detail`. */
export const Problem = {
  memory: -1,
  stack: -2,
  /** A search has given way to the event loop. It is run again, with more time. */
  overdue: -3,
  /** The argument at `text.detail` has to be replaced by what its `__tostring` gives. */
  needsText: -4,
  /** The arguments need converting, or ask for something that only the runtime can do. */
  unusual: -16,
  tooManyCaptures: -17,
  unopenedCapture: -5,
  unfinishedCapture: -6,
  captureIndex: -7,
  endsWithPercent: -8,
  missingBalance: -9,
  missingFrontier: -10,
  missingBracket: -11,
  tooComplex: -12,
  replacementEscape: -13,
  replacementIndex: -14,
  replacementValue: -15,
} as const;

/** Slots above `top` that any operation may fill, in the stack's margin. */
const FREE_SLOTS = 16;
/** Work is counted in bytes scanned or copied. This much takes some 10 µs. */
export const WORK_BATCH = 1 << 16;
const MAX_REFUND = 1 << 30;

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

export function failIf(condition: I32, problem: Int32): void {
  when(condition, () => answer(i32(problem)));
}

export const unusualIf = (condition: I32): void => failIf(condition, Problem.unusual);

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

export function needSlotsUpTo(end: I32): void {
  failIf(end.gt(state.stackLimit.add(FREE_SLOTS * WORD)), Problem.stack);
}

export const stringWord = (string: Int32): Word => reference(Kind.string, string);
export const countWord = (count: I32): Word => smallInteger(count.toI64());

export class Call {
  constructor(
    readonly frame: I32,
    readonly top: I32,
  ) {}

  /** Nil if it is absent. */
  argument(position: number): Word {
    return argumentOrNil(this.frame, this.top, position);
  }

  string(position: number): I32 {
    const word = this.argument(position);
    failIf(isKind(word, Kind.string).not(), Problem.unusual);
    return hold(addressOf(word));
  }

  integer(position: number, absent?: number): I64 {
    const word = this.argument(position);
    const value = variable(smallIntegerOf(word));
    when(isSmallInteger(word).not(), () => {
      if (absent === undefined) return answer(i32(Problem.unusual));
      failIf(isNil(word).not(), Problem.unusual);
      value.set(i64(absent));
    });
    return value;
  }

  give(...results: Word[]): void {
    results.forEach((result, index) => i64At(this.top, index * WORD).set(result));
    answer(this.top.add(results.length * WORD));
  }
}

export interface Operation {
  /** What the runtime calls. */
  readonly exported: Callable<readonly [typeof I32, typeof I32], typeof I32>;
  readonly intrinsic: Intrinsic;
  /** Runs it in a fast path, where any Problem takes no fuel. */
  attempt(frame: I32, top: I32): I32;
}

export function operation(name: string, write: (call: Call) => void): Operation {
  const run = define(`${name} itself`, [I32, I32], I32, (frame, top) =>
    write(new Call(frame, top)),
  );
  const exported = define(name, [I32, I32], I32, (frame, top) =>
    answer(metered(() => run(frame, top), isTemporary)),
  );
  const attempt = (frame: I32, top: I32): I32 => metered(() => run(frame, top), isProblem);
  const inPlace = generalPath(`${name} in place`, (frame, top) => {
    const end = attempt(frame, top);
    declineIf(isProblem(end));
    answer(placeResults(frame, top, end.sub(top)));
  });
  return { exported, attempt, intrinsic: { general: inPlace } };
}
