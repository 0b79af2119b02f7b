/** Fast paths of `error` and `assert`. The interpreter takes the error on to what catches it. */

import { ENTER } from "../../src/heap/stack.ts";
import { state } from "../../src/heap/statics.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import { stop } from "../../src/kernel/interpreter/core.ts";
import {
  argumentOrNil,
  declineIf,
  generalPath,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { isTruthy, type Operand } from "../../src/kernel/operand.ts";
import { Signal } from "../../src/kernel/protocol.ts";
import { placeResults } from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  isFalsy,
  isKind,
  isSmallInteger,
  smallIntegerOf,
  type Word,
} from "../../src/value/word.ts";
import {
  answer,
  hold,
  type I32,
  i32,
  i64,
  i64At,
  select,
  variable,
  when,
} from "../../src/wasm/index.ts";

/** Walking further up takes fuel. */
const MAX_LEVEL = 3;

function raise(frame: I32, top: I32, value: Word, level: I32): void {
  state.error.set(value);
  state.errorLevel.set(select(isKind(value, Kind.string), level, i32(0)));
  state.top.set(top);
  stop(frame, ENTER, Signal.raised);
}

const raiseError = generalPath("raiseError", (frame, top) => {
  const level = variable(i64(1));
  when(top.gt(frame.add(2 * WORD)), () => {
    const given = hold(i64At(frame, 2 * WORD));
    level.set(smallIntegerOf(given));
    declineIf(
      isSmallInteger(given)
        .and(level.below(MAX_LEVEL + 1))
        .not(),
    );
  });
  raise(frame, top, argumentOrNil(frame, top, 1), level.low());
});

const assertAny = generalPath("assertAny", (frame, top) => {
  const first = hold(frame.add(WORD));
  declineIf(top.le(first.add(WORD)));
  when(isFalsy(i64At(first)), () => raise(frame, top, hold(i64At(first, WORD)), i32(1)));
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
