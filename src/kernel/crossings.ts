/** How compiled code calls other functions, and how it hands a frame back. */

import { Closure, Routine } from "../heap/objects.ts";
import { LINK_FLAGS, Link, Site, slotOffset } from "../heap/stack.ts";
import { state } from "../heap/statics.ts";
import {
  I32,
  I64,
  answer,
  define,
  discard,
  f64At,
  hold,
  i32,
  i64At,
  loop,
  select,
  when,
  type Place,
} from "../wasm/index.ts";
import { stop } from "./interpreter/core.ts";
import { interpret } from "./interpreter/interpret.ts";
import { originalFrame } from "./opcodes/calls.ts";
import { LOOP_ENTRY, Signal, UNWINDING, callEntry, host } from "./protocol.ts";
import { rebuildObjects } from "./rebuilding.ts";
import { ENTER } from "./routines.ts";
import { encodeFloat, encodeInteger } from "./values/numbers.ts";
import { needStackUpTo } from "./values/slot-runs.ts";

/** How many slots a mask covers. */
export const MASK_BITS = 64;

/** Why compiled code gave up. It is added to the address of the instruction to go on from. */
export const Bailout = {
  /** None of the cases that were compiled applies. */
  guard: 0,
  /** The instruction had never run. */
  cold: 1,
  /** A type that was checked once before a loop, instead of inside it, was wrong. */
  hoist: 2,
  /** A running loop's values do not have the types that its code expects. */
  loopEntry: 3,
  /** The code does not cover this loop, or the start of the function. */
  noEntry: 4,
  /** Code that was compiled before the function ever ran has turned out to be hot. */
  untuned: 5,
} as const;
/** The other two ways out of compiled code, which are no failure of its. */
export const Exit = { safepoint: 6, unwinding: 7 } as const;
export const BAILOUT_MASK = 7;

/**
 * Compiled modules call through here, rather than import the function table: V8 gives every
 * instance that imports a table a copy of it, and never frees that instance. The caller
 * looks up the `entry`, so that its loads overlap those of the call.
 */
export const callThrough = define(
  "callThrough",
  [I32, I32, I32, I32],
  I32,
  (frame, top, nativeStack, entry) => callEntry.tailCall(entry, frame, top, nativeStack),
);

/** Turns the raw integers and doubles that an exit left in the masked slots into words. */
function encodeSlots(frame: I32, numbers: Place<I64>, floats: I64): void {
  loop((done) => {
    done.jumpIf(numbers.eq(0));
    const position = hold(numbers.trailingZeros());
    const slot = hold(frame.add(position.low().shl(3)).add(slotOffset(0)));
    when(
      floats.shr(position).low().and(1),
      () => i64At(slot).set(encodeFloat(f64At(slot), "loose")),
      () => i64At(slot).set(encodeInteger(i64At(slot), "loose")),
    );
    numbers.set(numbers.and(numbers.sub(1)));
  });
}

/** Entering and leaving compiled code takes about as long as interpreting this many steps. */
const WORTHWHILE_STEPS = 6;
const MAX_WASTE = 200;

function weighYield(frame: I32): void {
  const { waste } = Routine.at(hold(Closure.at(Link.at(frame).closure).routine));
  const wasBrief = state.fuelAtSwitch.sub(state.fuel).below(WORTHWHILE_STEPS);
  waste.set(select(wasBrief, waste.add(1), waste.shr(1)));
  when(waste.gt(MAX_WASTE), () => {
    waste.set(0);
    discard(host.bailedOut(frame, Exit.unwinding));
  });
}

/**
 * Where every exit from compiled code ends. `inner` is the offset of the frame that was running, if
 * that was an inlined function's. After a bail-out the interpreter finishes the call.
 */
export const leaveCompiled = define(
  "leaveCompiled",
  [I32, I64, I64, I32, I32, I32],
  I32,
  (frame, numbers, floats, inner, site, nativeStack) => {
    encodeSlots(frame, numbers, floats);
    when(state.fixupBytes, () => rebuildObjects());
    const [pc, reason] = [site.and(~BAILOUT_MASK), site.and(BAILOUT_MASK)];
    when(reason.eq(Exit.unwinding), () => {
      when(state.signal.eq(Signal.yielding), () => weighYield(frame));
      answer(i32(UNWINDING));
    });
    when(reason.eq(Exit.safepoint), () => stop(frame.add(inner), pc, Signal.safepoint));
    discard(host.bailedOut(frame, site));
    const hasMoved = Link.at(frame).returnTo.and(~LINK_FLAGS).eq(Site.vararg);
    interpret.tailCall(
      frame.add(inner),
      pc,
      select(hasMoved, originalFrame(frame), frame),
      nativeStack,
    );
  },
);

/** For a compiled function that lacks fuel, or room on either stack, to start or to enter a loop. */
export const stopAtEntry = define("stopAtEntry", [I32, I32], I32, (frame, top) => {
  when(top.and(LOOP_ENTRY), () => {
    const { frameEnd } = Routine.at(Closure.at(Link.at(frame).closure).routine);
    const isCramped = needStackUpTo(state.thread, frame.add(frameEnd));
    stop(frame, top.xor(LOOP_ENTRY), select(isCramped, i32(Signal.fault), i32(Signal.proceed)));
  });
  state.top.set(top);
  stop(frame, ENTER, Signal.safepoint);
});

export const COMPILED_CODE_EXPORTS = [callThrough, leaveCompiled, stopAtEntry];
