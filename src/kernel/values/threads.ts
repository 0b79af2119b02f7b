/** Making threads. */

import { Thread, ThreadStatus } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { WORD } from "../../value/layout.ts";
import { mode } from "../../value/word.ts";
import { answer, define, hold, I32, i64At, when } from "../../wasm/index.ts";
import { writeLink } from "../interpreter/core.ts";
import { allocate, allocateOrGiveUp } from "./allocate.ts";

export const FIRST_STACK = 816;

/** A wide stack has an fp register for each slot, in a second half. */
export const allocateStack = define("allocateStack", [I32], I32, (size) =>
  answer(allocate(PageKind.block, size.mul(mode().fallback === "wide-stack" ? 2 : 1))),
);

/** (thread, closure, site): leaves a thread that is not running with one frame, which has not started. */
export const resetThread = define(
  "resetThread",
  [I32, I32, I32],
  undefined,
  (address, closure, site) => {
    const thread = Thread.at(address);
    const frame = hold(thread.stack.add(WORD));
    i64At(thread.stack).set(0);
    writeLink(frame, site, closure);
    thread.frame.set(frame);
    thread.top.set(frame.add(WORD));
    thread.pc.set(0);
    thread.protectedCalls.set(0);
    thread.status.set(ThreadStatus.fresh);
  },
);

/** A thread whose first frame belongs to `closure` and returns to `site`, or 0. */
export const newThread = define("newThread", [I32, I32], I32, (closure, site) =>
  answer(newThreadOfSize(closure, site, FIRST_STACK)),
);

/** The same, with a stack of `size` bytes. */
export const newThreadOfSize = define(
  "newThreadOfSize",
  [I32, I32, I32],
  I32,
  (closure, site, size) => {
    const stack = hold(allocateStack(size));
    when(stack.not(), () => answer(stack));
    const address = allocateOrGiveUp(PageKind.thread, Thread.SIZE);
    const thread = Thread.initialise(address, { stack, stackSize: size });
    resetThread(thread.address, closure, site);
    answer(thread.address);
  },
);
