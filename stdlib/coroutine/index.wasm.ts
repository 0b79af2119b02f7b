/** Fast paths of the coroutine library, beside the switches that the interpreter makes. */

import { Thread, ThreadStatus } from "../../src/heap/objects.ts";
import { fixedName, state } from "../../src/heap/statics.ts";
import { Kind } from "../../src/value/layout.ts";
import { addressOf, isKind } from "../../src/value/word.ts";
import { hold, i32, select } from "../../src/wasm/index.ts";
import { object, wordOf } from "../../src/kernel/operand.ts";
import type { Intrinsics } from "../../src/kernel/intrinsic.ts";

export const COROUTINE_INTRINSICS: Intrinsics = {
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
