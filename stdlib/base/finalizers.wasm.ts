/**
 * Calls one finalizer after another without returning to the driver. `Garbage.finalize` calls this with the
 * first and its object, and each takes over this frame in turn. So if one stops the kernel or fails, the
 * stack is just as if the driver had called that one itself.
 */

import { Closure, Routine } from "../../src/heap/objects.ts";
import { Site } from "../../src/heap/stack.ts";
import { state } from "../../src/heap/statics.ts";
import { IS_USERDATA, NATIVE_FRAME } from "../../src/kernel/call-back.ts";
import { writeLink } from "../../src/kernel/interpreter/core.ts";
import { declineIf, generalPath } from "../../src/kernel/intrinsic.ts";
import { callEntry, host, UNWINDING } from "../../src/kernel/protocol.ts";
import { eventNumber, handlerOf } from "../../src/kernel/tables/metatables.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isKind, nilWord, reference } from "../../src/value/word.ts";
import {
  answer,
  hold,
  I64,
  i64At,
  increase,
  loop,
  select,
  variable,
  when,
} from "../../src/wasm/index.ts";

export const callFinalizers = generalPath("callFinalizers", (frame, top, budget) => {
  declineIf(top.ne(frame.add(3 * WORD)).or(isKind(i64At(frame, WORD), Kind.function).not()));
  const handler = variable<I64>(i64At(frame, WORD));
  const object = variable<I64>(i64At(frame, 2 * WORD));
  loop((done) => {
    writeLink(frame, Site.driver, addressOf(handler));
    i64At(frame, WORD).set(object);
    const { entry } = Routine.at(Closure.at(addressOf(handler)).routine);
    const end = hold(callEntry(entry, frame, frame.add(2 * WORD), budget.sub(NATIVE_FRAME)));
    when(end.eq(UNWINDING), () => answer(end));

    // The driver has to see the next safepoint.
    done.jumpIf(state.fuel.le(1));
    const next = hold(host.takeDoomed());
    done.jumpIf(next.lt(0));
    increase(state.fuel, -1);
    done.jumpUnless(next);
    const address = next.and(~IS_USERDATA);
    object.set(
      select(
        next.and(IS_USERDATA),
        reference(Kind.userdata, address),
        reference(Kind.table, address),
      ),
    );
    handler.set(handlerOf(object, eventNumber("gc")));
    when(isKind(handler, Kind.function).not(), () => {
      // It goes to the driver's first slot, which is below this frame's anchor.
      i64At(frame.sub(2 * WORD)).set(object);
      done.jump();
    });
  });
  i64At(frame).set(nilWord());
  answer(frame);
});
