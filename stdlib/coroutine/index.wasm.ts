/** Fast paths of the coroutine library, beside the switches that the interpreter makes. */

import { Closure, Routine, Thread, ThreadStatus } from "../../src/heap/objects.ts";
import { Site } from "../../src/heap/stack.ts";
import { fixedName, state } from "../../src/heap/statics.ts";
import { Steps } from "../../src/kernel/fuel-prices.ts";
import {
  declineUnless,
  generalPath,
  type Intrinsic,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { object, wordOf } from "../../src/kernel/operand.ts";
import { copyOfClosure } from "../../src/kernel/values/closures.ts";
import { newThread } from "../../src/kernel/values/threads.ts";
import { version } from "../../src/kernel/version.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isKind, reference, type Word } from "../../src/value/word.ts";
import {
  answer,
  hold,
  i32,
  type I32,
  i32At,
  i64At,
  increase,
  select,
} from "../../src/wasm/index.ts";
import { HAS_NOTHING_TO_INHERIT, WRAPPED_MODEL } from "./statics.ts";

/** For `create` and `wrap`. `finish` makes the result from the new thread, and `required` declines if an allocation fails. */
function creating(
  name: string,
  finish: (thread: Word, required: (address: I32) => I32) => Word,
): Intrinsic {
  const create = generalPath(name, (frame, top) => {
    const required = (address: I32): I32 => {
      const held = hold(address);
      declineUnless(held);
      return held;
    };
    const body = hold(i64At(frame, WORD));
    declineUnless(top.gt(frame.add(WORD)).and(isKind(body, Kind.function)));
    if (version().syntax.hasFunctionEnvironments) {
      // There a coroutine starts in a Lua function, and with the globals of the thread that makes it.
      declineUnless(Routine.at(Closure.at(addressOf(body)).routine).id);
      declineUnless(i32At(HAS_NOTHING_TO_INHERIT));
    }
    const thread = required(newThread(addressOf(body), Site.coroutineEnd));
    i64At(frame).set(finish(reference(Kind.thread, thread), required));
    increase(state.fuel, -Steps.newCoroutine);
    answer(frame.add(WORD));
  });
  return { general: create };
}

export const COROUTINE_INTRINSICS: Intrinsics = {
  "coroutine.create": creating("createCoroutine", (thread) => thread),
  "coroutine.wrap": creating("wrapCoroutine", (thread, required) =>
    reference(Kind.function, copyOfClosure(i32At(WRAPPED_MODEL), [thread], required)),
  ),
  "coroutine.status": {
    cases: [
      (g, value) => {
        const word = wordOf(value);
        g.guard(isKind(word, Kind.thread));
        const { address, status } = Thread.at(hold(addressOf(word)));
        const [running, normal, suspended, dead] = (
          ["running", "normal", "suspended", "dead"] as const
        ).map((name) => i32(fixedName(name)));
        const ifActive = select(address.eq(state.thread), running, normal);
        const otherwise = select(status.lt(ThreadStatus.active), suspended, dead);
        return object("string", hold(select(status.eq(ThreadStatus.active), ifActive, otherwise)));
      },
    ],
  },
};
