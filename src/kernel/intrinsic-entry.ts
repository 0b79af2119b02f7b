/** The function-table entries through which library and host functions are called. */

import { CALL_SIZE, ENTER, Link, LINK_FLAGS } from "../heap/stack.ts";
import { state } from "../heap/statics.ts";
import { WORD } from "../value/layout.ts";
import type { Definition } from "../wasm/body.ts";
import { answer, block, define, hold, I32, i32, i64At, u8At, when } from "../wasm/index.ts";
import { callFormat } from "./format.ts";
import { Guards } from "./guards.ts";
import { notePlace } from "./interpreter/core.ts";
import { CallCache } from "./opcodes/calls.ts";
import { NIL, storeInSlot, word } from "./operand.ts";
import { host, UNWINDING } from "./protocol.ts";
import { placeResults } from "./values/slot-runs.ts";
import { arityOf, DECLINED, type Intrinsic, type IntrinsicCase, resultsOf } from "./intrinsic.ts";

export const callNative = define("callNative", [I32, I32, I32], I32, (frame, top) => {
  const bytes = hold(host.runNative(frame, top).shl(3));
  when(bytes.lt(0), () => answer(i32(UNWINDING)));
  answer(placeResults(frame, hold(state.top.sub(bytes)), bytes));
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
  return define(name, [I32, I32, I32], I32, (frame, top, budget) => {
    const call = Link.at(frame).returnTo.and(~LINK_FLAGS).sub(CALL_SIZE);
    const cache = CallCache.at(hold(call.add(callFormat().cache)));
    cases.forEach((each, index) =>
      new CaseWriter().write(each, frame, top, cache.address.add(CallCache.END + index)),
    );
    cache.declined.set(1);
    if (general) {
      notePlace(frame, ENTER);
      const end = hold(general(frame, top, budget));
      when(end.ne(DECLINED), () => answer(end));
    }
    callNative.tailCall(frame, top, budget);
  }).definition;
}
