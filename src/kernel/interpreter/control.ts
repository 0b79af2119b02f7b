/** The handlers of the kernel's own instructions. */

import { Closure, Thread } from "../../heap/objects.ts";
import { Anchor, Link, Site } from "../../heap/stack.ts";
import { state } from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { addressOf, isFalsy, isKind, reference } from "../../value/word.ts";
import {
  hold,
  type I32,
  i32,
  i64At,
  increase,
  type Place,
  select,
  unreachable,
  when,
} from "../../wasm/index.ts";
import { Header } from "../format.ts";
import { anchoredFrame } from "../machine.ts";
import { Signal } from "../protocol.ts";
import { type KernelInstruction, LEAVE } from "../routines.ts";
import { noteSample } from "../samples.ts";
import { makeCallable } from "../tables/metatables.ts";
import { fillWithNil } from "../tables/storage.ts";
import { storeWord } from "../values/numbers.ts";
import { copySlots } from "../values/slot-runs.ts";
import { version } from "../version.ts";
import { variant } from "../variant.ts";
import { type Core, stop, writeLink } from "./core.ts";
import { finishCoroutine, reenter, resume, resumeWrapped, yieldValues } from "./coroutines.ts";
import { countReturn } from "./counting.ts";
import { returnSlots } from "./endings.ts";

/** Goes back from a metamethod's anchor to the instruction that called it, and finishes that. */
function afterHandler(finish: (core: Core, result: I32) => I32): (core: Core) => void {
  return (core) => {
    const result = hold(core.frame.add(WORD));
    core.pc.set(Anchor.at(core.frame).pc);
    core.frame.set(anchoredFrame(core.frame));
    if (variant().counted) countReturn(core.pc);
    core.pc.set(finish(core, result));
    core.dispatch.jump();
  };
}

const following = ({ pc }: Core): I32 => pc.add(Header.at(pc).size);

/** The limit is Lua's. Without one, an error that each level adds to and raises again would take quadratic time. */
const MAX_PROTECTED_CALLS = 200;

export const protectedCalls = (): Place<I32> => Thread.at(state.thread).protectedCalls;
export const isNestedTooDeeply = (): I32 => protectedCalls().ge(MAX_PROTECTED_CALLS);

/** A `pcall`'s callees are sampled under its return address minus this, a key that no instruction has. */
export const PROTECTED_KEY = 1;

/** An error finds the innermost protected call by the site that its callee would return to. */
function callProtected(core: Core, callee: I32, site: number): void {
  increase(protectedCalls());
  writeLink(callee, site, hold(addressOf(i64At(callee))));
  core.frame.set(callee);
  core.enter.jump();
}

/** The results are right above the link, which becomes the `true` before them. */
function succeed(core: Core, top: I32): void {
  increase(protectedCalls(), -1);
  core.returnTo.set(Link.at(core.frame).returnTo);
  i64At(core.frame).set(reference(Kind.true, 0));
  core.top.set(top);
  core.returned.jump();
}

export const CONTROL_HANDLERS: Readonly<Record<KernelInstruction, (core: Core) => void>> = {
  enter(core) {
    core.top.set(state.top);
    core.enter.jump();
  },
  leave: (core) => returnSlots(core, core.frame.add(WORD), state.top),

  pcall(core) {
    const callee = hold(core.frame.add(WORD));
    core.top.set(state.top);
    core.fault.jumpIf(core.top.eq(callee).or(isNestedTooDeeply()));
    when(isKind(i64At(callee), Kind.function).not(), () => {
      core.top.set(makeCallable(callee, core.top));
      core.fault.jumpUnless(core.top);
    });
    const { routine } = Closure.at(addressOf(i64At(callee)));
    noteSample(hold(Link.at(core.frame).returnTo.sub(PROTECTED_KEY)), routine, i32(0));
    callProtected(core, callee, Site.pcall);
  },
  "after pcall": (core) => succeed(core, state.top),

  xpcall(core) {
    const [first, second] = [core.frame.add(WORD), core.frame.add(2 * WORD)];
    const [callee, handler] = [hold(i64At(first)), hold(i64At(second))];
    core.top.set(state.top);
    core.fault.jumpIf(core.top.le(second).or(isNestedTooDeeply()));
    core.fault.jumpUnless(isKind(callee, Kind.function).and(isKind(handler, Kind.function)));
    if (version().dropsXpcallArguments) core.top.set(second.add(WORD));
    i64At(first).set(handler);
    i64At(second).set(callee);
    callProtected(core, hold(second), Site.xpcall);
  },
  "after xpcall"(core) {
    const results = core.frame.add(2 * WORD);
    copySlots(core.frame.add(WORD), results, hold(state.top.sub(results)));
    succeed(core, state.top.sub(WORD));
  },

  "after pairs"(core) {
    const end = hold(core.frame.add((version().hasClosingPairs ? 5 : 4) * WORD));
    fillWithNil(state.top, end);
    state.top.set(end);
    core.pc.set(LEAVE);
    core.dispatch.jump();
  },

  "coroutine.resume": resume,
  "coroutine.wrapped": resumeWrapped,
  "coroutine.yield": yieldValues,
  "after reentry": reenter,
  "after coroutineEnd": finishCoroutine,

  "after store": afterHandler((core, result) => {
    storeWord(hold(core.frame.add(Header.at(core.pc).output)), i64At(result));
    return following(core);
  }),
  "after branch": afterHandler(({ pc }, result) =>
    select(isFalsy(i64At(result)), Header.at(pc).whenFalse, Header.at(pc).whenTrue),
  ),
  "after negatedBranch": afterHandler(({ pc }, result) =>
    select(isFalsy(i64At(result)), Header.at(pc).whenTrue, Header.at(pc).whenFalse),
  ),
  "after discard": afterHandler(following),
  "after driver": (core) => stop(core.frame, core.pc, Signal.returned),
  "after vararg": unreachable,
};
