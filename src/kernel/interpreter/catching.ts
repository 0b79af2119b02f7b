/**
 * Taking an error to a `pcall` without leaving the kernel. This is a short cut: where it gives up it has
 * changed nothing, and the driver raises the error in full. So it words no message, but uses those that
 * the driver has made for the same instruction before.
 */

import { Thread } from "../../heap/objects.ts";
import { Anchor, CALL_SIZE, Link, LINK_FLAGS, Site } from "../../heap/stack.ts";
import {
  EMPTY_STRING,
  KnownMessage,
  knownMessageFor,
  POSITION_KEY,
  state,
  STATICS_END,
} from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { isNil, reference, type Word } from "../../value/word.ts";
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
import { callFormat } from "../format.ts";
import { frameBelow } from "../machine.ts";
import { CallCache } from "../opcodes/calls.ts";
import { Obstacle, Signal } from "../protocol.ts";
import { LEAVE } from "../routines.ts";
import { join } from "../strings/join.ts";
import { storeWord } from "../values/numbers.ts";
import { notePlace } from "./core.ts";

/** The fuel that raising an error takes. */
export const ERROR_STEPS = 32;
/** An error from further up is left to the driver. Each interpreter on the way looks again. */
const MAX_LINKS = 64;

const giveUpIf = (condition: I32): void => when(condition, () => answer(truth(false)));

function knownText(key: I32): I32 {
  const known = KnownMessage.at(hold(knownMessageFor(key)));
  giveUpIf(known.key.ne(key));
  return known.text;
}

/**
 * The link of the function that the nearest `pcall` called, above `floor`. `pc` becomes the place of the
 * caller `levels` up, if that is a Lua function.
 */
function findProtectedCall(floor: I32, levels: Place<I32>, pc: Place<I32>): I32 {
  const link = variable<I32>(state.frame);
  block((found) => {
    forRange(0, MAX_LINKS, 1, () => {
      giveUpIf(link.le(floor));
      const site = hold(Link.at(link).returnTo.and(~LINK_FLAGS));
      giveUpIf(site.eq(Site.driver).or(site.eq(Site.coroutineEnd)).or(site.eq(Site.xpcall)));
      const [anchor, call] = [link.sub(WORD), site.sub(CALL_SIZE)];
      const hasAnchor = site.le(Site.vararg);
      when(site.ne(Site.vararg), () => {
        increase(levels, -1);
        when(levels.not(), () => pc.set(select(hasAnchor, Anchor.at(anchor).pc, call)));
      });
      found.jumpIf(site.eq(Site.pcall));
      link.set(frameBelow(link));
    });
    answer(truth(false));
  });
  giveUpIf(levels.gt(0));
  return link;
}

function withPosition(pc: I32, message: Word): Word {
  const pieces = hold(state.top);
  i64At(pieces).set(reference(Kind.string, knownText(hold(pc.add(POSITION_KEY)))));
  i64At(pieces, WORD).set(message);
  notePlace(state.frame, state.pc);
  const text = hold(join(pieces, pieces.add(2 * WORD), EMPTY_STRING));
  state.obstacle.set(Obstacle.none);
  giveUpIf(text.not());
  return reference(Kind.string, text);
}

/**
 * For a thread that has stopped: whether it had an error which a `pcall` at or above `floor` has now
 * caught. The frames below that may still be in compiled code's locals.
 */
export const catchError = define("catchError", [I32], I32, (floor) => {
  const thread = Thread.at(hold(state.thread));
  const error = variable<I64>(state.holder);
  const [levels, pc] = [variable<I32>(state.errorLevel), variable(i32(0))];
  when(state.signal.ne(Signal.raised), () => {
    const isMisuse = state.obstacle
      .eq(Obstacle.notCallable)
      .or(state.obstacle.eq(Obstacle.notIndexable));
    giveUpIf(state.signal.eq(Signal.fault).and(isMisuse).and(isNil(error)).not());
    error.set(reference(Kind.string, knownText(state.pc)));
    levels.set(0);
  });
  const link = findProtectedCall(floor, levels, pc);
  giveUpIf(thread.closableLimit.ge(link.sub(state.stack)).or(state.fuel.lt(ERROR_STEPS)));
  when(pc.ge(STATICS_END), () => error.set(withPosition(pc, error)));

  increase(state.fuel, -ERROR_STEPS);
  increase(thread.protectedCalls, -1);
  const call = Link.at(link.sub(WORD)).returnTo.and(~LINK_FLAGS).sub(CALL_SIZE);
  CallCache.at(call.add(callFormat().cache)).declined.set(1);
  storeWord(link.add(WORD), error);
  i64At(link).set(reference(Kind.false, 0));
  state.obstacle.set(Obstacle.none);
  state.frame.set(link.sub(WORD));
  state.top.set(link.add(2 * WORD));
  state.pc.set(LEAVE);
  answer(truth(true));
});
