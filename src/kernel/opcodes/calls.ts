/** Calls, returns, varargs and to-be-closed variables. */

import { OPEN } from "../../../lang/opcodes.ts";
import { Closure, Routine, Thread } from "../../heap/objects.ts";
import { Link, Site } from "../../heap/stack.ts";
import { state } from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { addressOf, isKind, isNil, type Word } from "../../value/word.ts";
import {
  define,
  hold,
  type I32,
  I64,
  i64At,
  record,
  select,
  truth,
  when,
} from "../../wasm/index.ts";
import {
  anchoredFrame,
  type Machine,
  type OpcodeDefinition,
  withRole,
  writeAnchor,
} from "../machine.ts";
import { isTruthy, NIL, wordOf } from "../operand.ts";
import { host } from "../protocol.ts";
import { eventNumber, handlerOf, makeCallable } from "../tables/metatables.ts";
import { fillWithNil } from "../tables/storage.ts";
import { copySlots, ifStackEndsBefore, moveSlots } from "../values/slot-runs.ts";
import { version } from "../version.ts";

/** The most cases that a library function's fast path may have. */
export const MAX_INTRINSIC_CASES = 6;

/** What a call instruction has seen. */
export const CallCache = record({
  /** The routine that it calls: 0 at first, and MANY once there has been another. */
  callee: "i32",
  /** For a library function: whether its fast path has ever declined, or `pcall` caught an error. Then a byte per case taken. */
  declined: "u8",
});

function calling(isTail: boolean): OpcodeDefinition {
  return {
    uses: ["slot", "count"],
    cacheSize: CallCache.END + MAX_INTRINSIC_CASES,
    weakFields: [CallCache.callee],
    calls: true,
    rare: ["object"],
    ...(isTail && { leaves: true }),
    cases: {
      function: (m) => m.call(m.object(m.slot(0), "function"), isTail),
      object: withRole("callableObject", (m) => {
        const callee = hold(m.inMemory(0));
        const top = hold(makeCallable(callee, m.argumentsEnd));
        m.guard(top);
        m.call(hold(addressOf(i64At(callee))), isTail, top);
      }),
    },
  };
}

export const call = calling(false);
export const tailCall = calling(true);

export const adjust: OpcodeDefinition = {
  uses: ["slot", "count"],
  cases: { always: (m) => m.adjust() },
};

export const returnOne: OpcodeDefinition = {
  leaves: true,
  cases: { always: (m, value) => m.returnOne(value) },
};

export const returnSlots: OpcodeDefinition = {
  uses: ["slot", "count"],
  leaves: true,
  cases: { always: (m) => m.returnSlots() },
};

const routineOf = (m: Machine): Routine => Routine.at(hold(Closure.at(m.closure).routine));

/** The link that a vararg function was called with, given the frame that it moved to. */
export function originalFrame(frame: I32): I32 {
  return anchoredFrame(frame.sub(WORD));
}

export const enterVararg: OpcodeDefinition = {
  cases: {
    always(m) {
      const routine = routineOf(m);
      const parametersEnd = hold(m.frame.add(routine.parametersEnd));
      const anchor = hold(select(m.top.gt(parametersEnd), m.top, parametersEnd));
      const frame = hold(anchor.add(WORD));
      ifStackEndsBefore(frame.add(routine.frameEnd), () => m.guard(truth(false)));
      writeAnchor(anchor, 0, m.frame);
      Link.at(frame).returnTo.set(Site.vararg);
      Link.at(frame).closure.set(m.closure);
      copySlots(frame.add(WORD), m.frame.add(WORD), hold(routine.parametersEnd.sub(WORD)));
      fillWithNil(m.frame.add(WORD), parametersEnd);
      m.moveFrame(frame);
    },
  },
};

export const vararg: OpcodeDefinition = {
  uses: ["slot", "results"],
  cases: {
    always(m) {
      const first = hold(originalFrame(m.frame).add(routineOf(m).parametersEnd));
      const available = hold(m.frame.sub(WORD).sub(first));
      const wanted = hold(select(m.results.eq(OPEN), available, m.results.mul(WORD)));
      const target = hold(m.inMemory(0));
      ifStackEndsBefore(target.add(wanted), () => m.guard(truth(false)));
      const copied = hold(select(wanted.lt(available), wanted, available));
      when(
        copied.gt(4 * WORD),
        () => moveSlots(target, first, copied),
        () => copySlots(target, first, copied),
      );
      fillWithNil(target.add(copied), target.add(wanted));
      m.wroteResults(target.add(wanted));
    },
  },
};

const closeHandler = (m: Machine): Word => handlerOf(wordOf(m.slot(0)), eventNumber("close"));
const nothingToClose = (m: Machine): void => m.guard(isTruthy(m.slot(0)).not());

/** The host closes its own objects if the script never does. */
const noteIfUserdata = define("noteIfUserdata", [I64], undefined, (value) =>
  when(isKind(value, Kind.userdata), () => host.noteClosable(addressOf(value))),
);

export const checkClosable: OpcodeDefinition = {
  rare: ["closable"],
  uses: ["slot"],
  cases: {
    nothing: nothingToClose,
    closable(m) {
      m.guard(isNil(closeHandler(m)).not());
      Thread.at(state.thread).closableLimit.set(m.frame.sub(state.stack));
      noteIfUserdata(wordOf(m.slot(0)));
    },
  },
};

export const close: OpcodeDefinition = {
  uses: ["slot", "depth"],
  cases: {
    nothing: nothingToClose,
    handler: withRole("metamethod", (m) => {
      m.guard(isTruthy(m.slot(0)));
      const values = version().omitsNilCloseError ? [m.slot(0)] : [m.slot(0), NIL];
      // The nil tells an error in the handler that this variable needs no closing any more.
      m.callHandler(closeHandler(m), values, "discard", () => m.setSlot(0, NIL));
    }),
  },
};

/** With something to close it faults, and the runtime calls the handler above the open results. */
export const closeOpen: OpcodeDefinition = {
  uses: ["slot"],
  cases: { nothing: nothingToClose },
};
