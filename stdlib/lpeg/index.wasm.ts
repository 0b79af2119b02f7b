/** What the kernel has of `lpeg.match`: it has the side module run the machine, and makes the calls that this stops for. */

import { ENTER } from "../../src/heap/stack.ts";
import { state } from "../../src/heap/statics.ts";
import { CallBack } from "../../src/kernel/call-back.ts";
import { notePlace, stop } from "../../src/kernel/interpreter/core.ts";
import { callNative } from "../../src/kernel/intrinsic-entry.ts";
import { DECLINED, generalPath, type Intrinsics } from "../../src/kernel/intrinsic.ts";
import { callEntry, Signal, UNWINDING } from "../../src/kernel/protocol.ts";
import { Entry } from "../../src/kernel/routines.ts";
import { copySlots, placeResults } from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isKind } from "../../src/value/word.ts";
import { answer, hold, i32, i64At, loop, variable, when } from "../../src/wasm/index.ts";
import { machineOf } from "./buffers.wasm.ts";
import { Phase, Stop } from "./machine.ts";

/** Answers the end of the results, which replace the call's slots. Or it declines, or unwinds. */
const callForCapture = generalPath("callForLpegCapture", (frame, top, nativeStack) => {
  const machine = machineOf(frame);
  const callBack = new CallBack(frame, hold(machine.call.shr(3)), nativeStack);
  const { callee } = callBack;
  const end = callBack.callUpTo(hold(addressOf(i64At(callee))), top);
  copySlots(callee.sub(WORD), callee, hold(end.sub(callee)));
  machine.phase.set(Phase.returned);
  answer(end.sub(WORD));
});

const match = generalPath("matchLpeg", (frame, givenTop, nativeStack) => {
  const top = variable(givenTop);
  loop((isStuck, again) => {
    const reason = hold(callEntry(i32(Entry.sideCall), frame, top, 0));
    isStuck.jumpIf(reason.eq(DECLINED));
    top.set(state.top);
    when(reason.eq(Stop.done), () => {
      const bytes = hold(machineOf(frame).detail.shl(3));
      answer(placeResults(frame, hold(top.sub(bytes)), bytes));
    });
    when(reason.eq(Stop.paused), () => {
      again.jumpIf(state.fuel.gt(0));
      stop(frame, ENTER, Signal.safepoint);
    });
    isStuck.jumpIf(reason.ne(Stop.call));
    // An accumulator may be anything that can be called, which the driver sorts out.
    isStuck.jumpUnless(isKind(i64At(frame.add(machineOf(frame).call), WORD), Kind.function));
    const end = hold(callForCapture(frame, top, nativeStack));
    isStuck.jumpIf(end.eq(DECLINED));
    when(end.eq(UNWINDING), () => answer(end));
    top.set(end);
    notePlace(frame, ENTER);
  });
  callNative.tailCall(frame, top, nativeStack);
});

export const LPEG_INTRINSICS: Intrinsics = { "lpeg.match": { general: match } };
