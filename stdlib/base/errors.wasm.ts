/** Fast paths of `error`, and of an `assert` that passes. `interpreter/catching.ts` takes the error to its `pcall`. */

import { ENTER } from "../../src/heap/stack.ts";
import { state } from "../../src/heap/statics.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import { stop } from "../../src/kernel/interpreter/core.ts";
import {
  argumentOrNil,
  declineUnless,
  generalPath,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { isTruthy, type Operand } from "../../src/kernel/operand.ts";
import { Signal } from "../../src/kernel/protocol.ts";
import { smallInteger } from "../../src/kernel/values/numbers.ts";
import { version } from "../../src/kernel/version.ts";
import { Kind } from "../../src/value/layout.ts";
import { isKind, isNil } from "../../src/value/word.ts";
import { i64 } from "../../src/wasm/index.ts";

/** Without a level, or with 0 or 1. A string gets the position of the call at level 1. */
const raiseError = generalPath("raiseError", (frame, top) => {
  const [value, level] = [1, 2].map((position) => argumentOrNil(frame, top, position));
  const isBare = level.eq(smallInteger(i64(0)));
  declineUnless(isBare.or(isNil(level)).or(level.eq(smallInteger(i64(1)))));
  if (version().nilError) declineUnless(isNil(value).not());
  state.error.set(value);
  state.errorNeedsPosition.set(isKind(value, Kind.string).and(isBare.not()));
  state.top.set(top);
  stop(frame, ENTER, Signal.raised);
});

function passing(g: Guards, ...values: Operand[]): Operand[] {
  g.guard(isTruthy(values[0]));
  return values;
}

export const ERROR_INTRINSICS: Intrinsics = {
  error: { general: raiseError },
  assert: {
    cases: [(g, value) => passing(g, value), (g, value, message) => passing(g, value, message)],
  },
};
