/** Fast paths of `error` and `assert`. `interpreter/catching.ts` takes the error to its `pcall`. */

import { ENTER } from "../../src/heap/stack.ts";
import { state } from "../../src/heap/statics.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import { stop } from "../../src/kernel/interpreter/core.ts";
import {
  argumentOrNil,
  declineIf,
  declineUnless,
  generalPath,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { isTruthy, type Operand } from "../../src/kernel/operand.ts";
import { Signal } from "../../src/kernel/protocol.ts";
import { smallInteger } from "../../src/kernel/values/numbers.ts";
import { placeResults } from "../../src/kernel/values/slot-runs.ts";
import { version } from "../../src/kernel/version.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  isFalsy,
  isKind,
  isNil,
  isNumber,
  isSmallInteger,
  smallIntegerOf,
  type Word,
} from "../../src/value/word.ts";
import { answer, hold, type I32, i32, i64, i64At, select, when } from "../../src/wasm/index.ts";

/** A string gets the position of `level`, unless that is 0. */
function raise(frame: I32, top: I32, value: Word, level: I32): void {
  if (version().nilError) declineIf(isNil(value));
  if (version().errorLocatesNumbers) declineIf(level.ne(0).and(isNumber(value)));
  state.error.set(value);
  state.errorLevel.set(select(isKind(value, Kind.string), level, i32(0)));
  state.top.set(top);
  stop(frame, ENTER, Signal.raised);
}

const raiseError = generalPath("raiseError", (frame, top) => {
  const [value, given] = [1, 2].map((position) => argumentOrNil(frame, top, position));
  const level = hold(select(isNil(given), smallInteger(i64(1)), given));
  declineUnless(isSmallInteger(level).and(smallIntegerOf(level).below(3)));
  raise(frame, top, value, smallIntegerOf(level).low());
});

/** For any number of values, and for a failure that has a message. */
const assertAny = generalPath("assertAny", (frame, top) => {
  const first = hold(frame.add(WORD));
  declineIf(top.le(first.add(WORD)));
  when(isFalsy(i64At(first)), () => {
    const message = hold(i64At(first, WORD));
    if (version().assertsWithText) declineUnless(isKind(message, Kind.string));
    raise(frame, top, message, i32(1));
  });
  answer(placeResults(frame, first, top.sub(first)));
});

function passing(g: Guards, ...values: Operand[]): Operand[] {
  g.guard(isTruthy(values[0]));
  return values;
}

export const ERROR_INTRINSICS: Intrinsics = {
  error: { general: raiseError },
  assert: {
    cases: [(g, value) => passing(g, value), (g, value, message) => passing(g, value, message)],
    general: assertAny,
  },
};
