/** The function-table entries through which library and host functions are called. */

import { Routine } from "../heap/objects.ts";
import { CALL_SIZE, ENTER, Link, LINK_FLAGS } from "../heap/stack.ts";
import { CALL_COUNTDOWNS, COUNTDOWN_MASK, state } from "../heap/statics.ts";
import { WORD } from "../value/layout.ts";
import type { Definition } from "../wasm/body.ts";
import {
  answer,
  block,
  define,
  forRange,
  hold,
  I32,
  i32,
  i64At,
  increase,
  u16At,
  u8At,
  when,
} from "../wasm/index.ts";
import { callFormat } from "./format.ts";
import { Guards } from "./guards.ts";
import { notePlace } from "./interpreter/core.ts";
import { CallCache } from "./opcodes/calls.ts";
import { NIL, storeInSlot, word } from "./operand.ts";
import { callEntry, FROM_NATIVE, host, UNWINDING } from "./protocol.ts";
import { storeWord } from "./values/numbers.ts";
import { variant } from "./variant.ts";
import { placeResults } from "./values/slot-runs.ts";
import {
  arityOf,
  DECLINED,
  declineIf,
  generalPath,
  type Intrinsic,
  type IntrinsicCase,
  resultsOf,
} from "./intrinsic.ts";

export const callNative = define("callNative", [I32, I32, I32], I32, (frame, top, nativeStack) => {
  declineIf(nativeStack.eq(FROM_NATIVE));
  const bytes = hold(host.runNative(frame, top).shl(3));
  when(bytes.lt(0), () => answer(i32(UNWINDING)));
  answer(placeResults(frame, hold(state.top.sub(bytes)), bytes));
});

/** Hands a call to the profiler if it is the one that its call site has counted down to. */
function countDown(frame: I32, top: I32, nativeStack: I32): void {
  if (variant().isAlone) return;
  const countdown = u16At(
    hold(Link.at(frame).returnTo.shr(2).and(COUNTDOWN_MASK)),
    CALL_COUNTDOWNS,
  );
  block((done) => {
    done.jumpUnless(countdown);
    done.jumpIf(nativeStack.eq(FROM_NATIVE));
    increase(countdown, -1);
    done.jumpIf(countdown);
    host.timeCall.tailCall(frame, top, nativeStack);
  });
}

export const enterNative = define(
  "enterNative",
  [I32, I32, I32],
  I32,
  (frame, top, nativeStack) => {
    countDown(frame, top, nativeStack);
    callNative.tailCall(frame, top, nativeStack);
  },
);

export const noSideCall = generalPath("noSideCall", () => answer(i32(DECLINED)));

/** (routine, frame, top), for `Frame.runIntrinsic`. The results go above the link, which is kept. */
export const runIntrinsic = define("runIntrinsic", [I32, I32, I32], I32, (routine, frame, top) => {
  const link = hold(i64At(frame));
  const end = hold(callEntry(Routine.at(routine).entry, frame, top, FROM_NATIVE));
  declineIf(end.eq(DECLINED));
  forRange(0, hold(end.sub(frame)), WORD, (back) =>
    storeWord(end.sub(back), i64At(end.sub(back).sub(WORD))),
  );
  i64At(frame).set(link);
  answer(end.add(WORD));
});

class CaseWriter extends Guards {
  write(intrinsicCase: IntrinsicCase, frame: I32, top: I32, seen: I32): void {
    block((mismatch) => {
      this.mismatch = mismatch;
      const arity = arityOf(intrinsicCase);
      this.guard(top.sub(frame).eq((arity + 1) * WORD));
      const values = Array.from({ length: arity }, (_, at) =>
        word(hold(i64At(frame, (at + 1) * WORD))),
      );
      const results = resultsOf(intrinsicCase, this, values);
      (results.length > 0 ? results : [NIL]).forEach((result, at) =>
        storeInSlot(frame.add(at * WORD), result),
      );
      u8At(seen).set(1);
      answer(frame.add(results.length * WORD));
    });
  }
}

export function intrinsicEntry(name: string, intrinsic: Intrinsic): Definition {
  const { cases = [], general } = intrinsic;
  return define(name, [I32, I32, I32], I32, (frame, top, nativeStack) => {
    const call = Link.at(frame).returnTo.and(~LINK_FLAGS).sub(CALL_SIZE);
    const cache = CallCache.at(hold(call.add(callFormat().cache)));
    cases.forEach((each, index) =>
      new CaseWriter().write(each, frame, top, cache.address.add(CallCache.END + index)),
    );
    cache.declined.set(1);
    if (general) {
      countDown(frame, top, nativeStack);
      notePlace(frame, ENTER);
      const end = hold(general(frame, top, nativeStack));
      when(end.ne(DECLINED), () => answer(end));
    }
    (general ? callNative : enterNative).tailCall(frame, top, nativeStack);
  }).definition;
}
