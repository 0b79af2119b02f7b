/**
 * Takes an error to a `pcall` or an `xpcall` without leaving the kernel: one that `error` raises, or an instruction's that
 * has called or indexed nil before. This is a short cut for `unwinding.ts`, which has all the rest: other errors, variables
 * to close, and coroutines that fail. Where the short cut gives up it has changed nothing, and the driver raises the error.
 */

import { Thread } from "../../heap/objects.ts";
import { Anchor, CALL_SIZE, Link, LINK_FLAGS, LinkFlag, Site } from "../../heap/stack.ts";
import {
  EMPTY_STRING,
  FailedInstruction,
  failedInstructionFor,
  KnownPosition,
  knownPositionFor,
  state,
  STATICS_END,
} from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { addressOf, isKind, isNil, reference, Word } from "../../value/word.ts";
import {
  answer,
  block,
  define,
  forRange,
  hold,
  I32,
  type I64,
  i64At,
  increase,
  select,
  truth,
  variable,
  when,
} from "../../wasm/index.ts";
import { CallBack } from "../call-back.ts";
import { callFormat } from "../format.ts";
import { Steps } from "../fuel-prices.ts";
import { frameBelow, writeAnchor } from "../machine.ts";
import { CallCache } from "../opcodes/calls.ts";
import { host, Obstacle, Signal } from "../protocol.ts";
import { LEAVE } from "../routines.ts";
import { join } from "../strings/join.ts";
import { storeWord } from "../values/numbers.ts";
import { version } from "../version.ts";
import { notePlace, writeLink } from "./core.ts";
import { isInRunningThread } from "./coroutines.ts";

/** A `pcall` more frames away than this is left to the driver, since each interpreter on the native stack repeats the search. */
const MAX_LINKS = 64;

const giveUpIf = (condition: I32): void => when(condition, () => answer(truth(false)));
const siteOf = (link: I32): I32 => hold(Link.at(link).returnTo.and(~LINK_FLAGS));

/** The link of the function that the nearest protected call called, which has to be above `floor`. */
function findPcall(floor: I32): I32 {
  const link = variable<I32>(state.frame);
  block((found) => {
    forRange(0, MAX_LINKS, 1, () => {
      giveUpIf(link.le(floor));
      const site = siteOf(link);
      found.jumpIf(site.eq(Site.pcall).or(site.eq(Site.xpcall)));
      giveUpIf(site.eq(Site.driver).or(site.eq(Site.coroutineEnd)));
      link.set(frameBelow(link));
    });
    answer(truth(false));
  });
  return link;
}

/** The instruction that called the function with this link. It is in the statics if no Lua function did. */
function callingInstruction(link: I32): I32 {
  const site = siteOf(link);
  return hold(select(site.le(Site.vararg), Anchor.at(link.sub(WORD)).pc, site.sub(CALL_SIZE)));
}

/** Only the driver can tell which frames are hidden, and it remembers no position in those. */
function knownPosition(pc: I32): ReturnType<typeof KnownPosition.at> {
  const known = KnownPosition.at(hold(knownPositionFor(pc)));
  giveUpIf(known.pc.ne(pc));
  return known;
}

/** The instruction at `state.errorLevel`, which is 1 or 2. */
function blamedInstruction(): I32 {
  const pc = variable(callingInstruction(state.frame));
  when(state.errorLevel.eq(2), () => {
    giveUpIf(pc.lt(STATICS_END));
    knownPosition(pc);
    const link = variable(frameBelow(state.frame));
    when(siteOf(link).eq(Site.vararg), () => link.set(frameBelow(link)));
    giveUpIf(Link.at(link).returnTo.and(LinkFlag.tailCalled));
    pc.set(callingInstruction(link));
  });
  return pc;
}

function withPosition(pc: I32, message: Word): Word {
  const known = knownPosition(pc);
  const pieces = hold(state.top);
  i64At(pieces).set(reference(Kind.string, known.text));
  i64At(pieces, WORD).set(message);
  notePlace(state.frame, state.pc);
  const text = hold(join(pieces, pieces.add(2 * WORD), EMPTY_STRING));
  state.obstacle.set(Obstacle.none);
  giveUpIf(text.not());
  return reference(Kind.string, text);
}

/** Programs probe for a method or a field by catching this error, so the same instruction may raise it very often. */
function repeatedNilMessage(): Word {
  const { obstacle, pc, receiver } = state;
  const failed = FailedInstruction.at(hold(failedInstructionFor(pc)));
  giveUpIf(obstacle.ne(Obstacle.notCallable).and(obstacle.ne(Obstacle.notIndexable)));
  giveUpIf(isNil(receiver).not().or(failed.pc.ne(pc)).or(failed.nilMessage.not()));
  failed.isRecent.set(1);
  obstacle.set(Obstacle.none);
  return reference(Kind.string, failed.nilMessage);
}

/** A call of an `xpcall`'s message handler, from a hidden frame such as `Driver.interrupt` makes. */
class HandlerCall extends CallBack {
  protected override refuseIf(condition: I32): void {
    giveUpIf(condition);
  }

  protected override handToDriver(): void {
    host.adoptHandler(this.thread.address, this.frame);
  }

  /** If the driver has to take over, the function answers UNWINDING, which is false. */
  handle(handler: Word, error: Word): Word {
    const { frame } = this;
    storeWord(frame.sub(2 * WORD), error);
    writeAnchor(frame.sub(WORD), state.pc, state.frame);
    writeLink(frame, Site.driver, state.hiddenClosure);
    this.call(addressOf(handler), [error]);
    return i64At(this.callee);
  }
}

/**
 * Called when the kernel has stopped. Answers true if it stopped for an error that a `pcall` above `stopFrame`
 * has now caught. The frames below `stopFrame` are out of reach, since compiled code may have them in Wasm locals.
 */
export const catchError = define("catchError", [I32, I32], I32, (stopFrame, nativeStack) => {
  const isFault = hold(state.signal.eq(Signal.fault));
  giveUpIf(state.signal.ne(Signal.raised).and(isFault.not()));
  const thread = Thread.at(hold(state.thread));
  const error = variable<I64>(state.error);
  const link = findPcall(hold(select(isInRunningThread(stopFrame), stopFrame, state.stack)));
  giveUpIf(thread.closableLimit.ge(link.sub(state.stack)).or(state.fuel.lt(Steps.raiseError)));
  when(isFault.not().and(state.errorLevel.ne(0)), () => {
    const pc = blamedInstruction();
    when(pc.ge(STATICS_END), () => error.set(withPosition(pc, error)));
  });
  when(
    siteOf(link).eq(Site.xpcall),
    () => {
      // Only the driver knows where the slots of a Lua function end.
      const handler = hold(i64At(link.sub(WORD)));
      giveUpIf(isFault.or(isKind(handler, Kind.function).not()));
      // The handler might give nil, which the driver has to replace.
      giveUpIf(truth(version().nilError !== undefined));
      const call = new HandlerCall(hold(state.top.add(2 * WORD)), 1, nativeStack);
      increase(state.fuel, -Steps.raiseError);
      error.set(call.handle(handler, error));
    },
    () => {
      when(isFault, () => error.set(repeatedNilMessage()));
      increase(state.fuel, -Steps.raiseError);
    },
  );

  // The `pcall` returns false and the error. The compiler learns that it has caught one.
  const frame = hold(frameBelow(link));
  increase(thread.protectedCalls, -1);
  CallCache.at(siteOf(frame).sub(CALL_SIZE).add(callFormat().cache)).declined.set(1);
  storeWord(frame.add(2 * WORD), error);
  i64At(frame, WORD).set(reference(Kind.false, 0));
  state.frame.set(frame);
  state.top.set(frame.add(3 * WORD));
  state.pc.set(LEAVE);
  answer(truth(true));
});
