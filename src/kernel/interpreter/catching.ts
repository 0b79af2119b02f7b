/**
 * Taking an error to a `pcall`, an `xpcall` or the end of its coroutine without leaving the kernel. This is
 * a short cut for `unwinding.ts`: where it gives up it has changed nothing, and the driver raises the error.
 */

import { Thread, ThreadStatus } from "../../heap/objects.ts";
import { Anchor, CALL_SIZE, Link, LINK_FLAGS, Site } from "../../heap/stack.ts";
import {
  EMPTY_STRING,
  KnownFault,
  KnownPosition,
  knownPositionFor,
  state,
  STATICS_END,
} from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { addressOf, isKind, reference, Word } from "../../value/word.ts";
import {
  answer,
  block,
  define,
  forRange,
  hold,
  I32,
  i32,
  type I64,
  i64At,
  increase,
  type Place,
  select,
  truth,
  variable,
  when,
} from "../../wasm/index.ts";
import { storeField } from "../barrier.ts";
import { Caller } from "../call-back.ts";
import { callFormat } from "../format.ts";
import { frameBelow, writeAnchor } from "../machine.ts";
import { CallCache } from "../opcodes/calls.ts";
import { heapWord, word } from "../operand.ts";
import { host, Obstacle, Signal } from "../protocol.ts";
import { controlInstruction, LEAVE } from "../routines.ts";
import { join } from "../strings/join.ts";
import { storeWord } from "../values/numbers.ts";
import { notePlace, noteStop, writeLink } from "./core.ts";
import { finishThread, isInRunningThread, switchToResumer } from "./coroutines.ts";
import { knownFault } from "./known-messages.ts";

/** The fuel that raising an error takes. */
export const ERROR_STEPS = 32;
/** An error from further up is left to the driver. Each interpreter on the way looks again. */
const MAX_LINKS = 64;

const giveUpIf = (condition: I32): void => when(condition, () => answer(truth(false)));
const siteOf = (link: I32): I32 => hold(Link.at(link).returnTo.and(~LINK_FLAGS));

/**
 * The link of the function that the nearest protected call or the coroutine began with, above `floor`.
 * `pc` becomes the place of the caller `levels` up, if that is a Lua function.
 */
function findCatch(floor: I32, levels: Place<I32>, pc: Place<I32>): I32 {
  const link = variable<I32>(state.frame);
  block((found) => {
    forRange(0, MAX_LINKS, 1, () => {
      giveUpIf(link.le(floor));
      const site = siteOf(link);
      giveUpIf(site.eq(Site.driver));
      const [anchor, call] = [link.sub(WORD), site.sub(CALL_SIZE)];
      const hasAnchor = site.le(Site.vararg);
      when(site.ne(Site.vararg), () => {
        increase(levels, -1);
        when(levels.not(), () => pc.set(select(hasAnchor, Anchor.at(anchor).pc, call)));
      });
      found.jumpIf(site.eq(Site.pcall).or(site.eq(Site.xpcall)).or(site.eq(Site.coroutineEnd)));
      link.set(frameBelow(link));
    });
    answer(truth(false));
  });
  giveUpIf(levels.gt(0));
  return link;
}

function withPosition(pc: I32, message: Word): Word {
  const known = KnownPosition.at(hold(knownPositionFor(pc)));
  giveUpIf(known.pc.ne(pc));
  const pieces = hold(state.top);
  i64At(pieces).set(reference(Kind.string, known.text));
  i64At(pieces, WORD).set(message);
  notePlace(state.frame, state.pc);
  const text = hold(join(pieces, pieces.add(2 * WORD), EMPTY_STRING));
  state.obstacle.set(Obstacle.none);
  giveUpIf(text.not());
  return reference(Kind.string, text);
}

/** Has the library function at `frame` return false and the error. */
function returnFailure(frame: I32, error: Word): void {
  storeWord(frame.add(2 * WORD), error);
  i64At(frame, WORD).set(reference(Kind.false, 0));
  state.frame.set(frame);
  state.top.set(frame.add(3 * WORD));
  state.pc.set(LEAVE);
  answer(truth(true));
}

/** A coroutine that fails keeps its stack, unless it is wrapped: then its function raises the error again. */
function failCoroutine(thread: Thread, isWrapped: I32, error: Word): void {
  const { frame, pc } = switchToResumer(thread);
  when(isWrapped.not(), () => {
    thread.status.set(ThreadStatus.failed);
    thread.frame.set(state.frame);
    thread.pc.set(state.pc);
    thread.top.set(state.top);
    storeField(thread, "error", error);
    returnFailure(hold(frame), error);
  });
  finishThread(thread);
  const isFinal = addressOf(error).eq(state.memoryMessage);
  state.error.set(error);
  state.errorLevel.set(isKind(error, Kind.string).and(isFinal.not()));
  state.top.set(frame.add(WORD));
  noteStop(frame, pc, Signal.raised);
}

/**
 * For a thread that has stopped: whether it had an error which has now been caught, so that the interpreter
 * that ends at `stopFrame` can go on. The frames below that may still be in compiled code's locals.
 */
export const catchError = define("catchError", [I32, I32], I32, (stopFrame, budget): void => {
  const thread = Thread.at(hold(state.thread));
  const error = variable<I64>(state.error);
  const [levels, pc] = [variable<I32>(state.errorLevel), variable(i32(0))];
  when(state.signal.ne(Signal.raised), () => {
    giveUpIf(state.signal.ne(Signal.fault));
    const known = KnownFault.at(hold(knownFault()));
    giveUpIf(known.address.not());
    known.isFresh.set(1);
    when(known.top, () => state.top.set(state.frame.add(known.top)));
    error.set(reference(Kind.string, known.text));
    levels.set(0);
  });
  const floor = hold(select(isInRunningThread(stopFrame), stopFrame, state.stack));
  const link = findCatch(floor, levels, pc);
  const site = siteOf(link);
  const endsCoroutine = site.eq(Site.coroutineEnd);
  const isWrapped = Thread.at(thread.resumer).pc.eq(controlInstruction("coroutine.wrapped"));
  const keepsVariables = endsCoroutine.and(isWrapped.not());
  giveUpIf(thread.closableLimit.ge(link.sub(state.stack)).and(keepsVariables.not()));
  giveUpIf(state.fuel.lt(ERROR_STEPS));

  // A message handler is called from an errand's frame, above the error and an anchor.
  const errand = hold(state.top.add(2 * WORD));
  const caller = new Caller(errand, 1, budget, (each) => host.adoptHandler(each, errand));
  const handler = i64At(link.sub(WORD));
  when(site.eq(Site.xpcall), () =>
    giveUpIf(caller.isCramped.or(isKind(handler, Kind.function).not())),
  );
  when(pc.ge(STATICS_END), () => error.set(withPosition(pc, error)));
  increase(state.fuel, -ERROR_STEPS);
  state.obstacle.set(Obstacle.none);

  when(endsCoroutine, () => {
    failCoroutine(thread, hold(isWrapped), hold(heapWord(word(error))));
    catchError.tailCall(stopFrame, budget);
  });
  when(site.eq(Site.xpcall), () => {
    storeWord(errand.sub(2 * WORD), error);
    writeAnchor(errand.sub(WORD), state.pc, state.frame);
    writeLink(errand, Site.driver, state.hiddenClosure);
    // If the driver has to take over, this answers UNWINDING, which is false.
    caller.call(addressOf(handler), [error]);
    error.set(i64At(caller.callee));
  });
  const frame = hold(frameBelow(link));
  increase(thread.protectedCalls, -1);
  CallCache.at(siteOf(frame).sub(CALL_SIZE).add(callFormat().cache)).declined.set(1);
  returnFailure(frame, error);
});
