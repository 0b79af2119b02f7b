/** Moving runs of slots, and checking for room on a stack. */

import { Thread } from "../../heap/objects.ts";
import { STACK_MARGIN } from "../../heap/stack.ts";
import { state } from "../../heap/statics.ts";
import { WORD } from "../../value/layout.ts";
import { hasWideSlots, nilWord } from "../../value/word.ts";
import {
  answer,
  copyMemory,
  define,
  forRange,
  hold,
  I32,
  i64At,
  truth,
  when,
} from "../../wasm/index.ts";
import { noteMoved } from "../barrier.ts";
import { Obstacle } from "../protocol.ts";
import { chargeOverhead } from "../metering.ts";
import { storeWord } from "./numbers.ts";

const LONG_MOVE = 1024;

/** Copies upwards from the first slot, so an overlapping target has to be the lower. */
export function copySlots(target: I32, source: I32, bytes: I32): void {
  forRange(0, bytes, WORD, (at) => storeWord(target.add(at), i64At(source.add(at))));
}

/** Copies words, from anywhere, to the running thread's stack. The two may overlap. */
export const moveSlots = define(
  "moveSlots",
  [I32, I32, I32],
  undefined,
  (target, source, bytes) => {
    when(bytes.gt(LONG_MOVE), () => chargeOverhead(bytes));
    when(
      target.lt(source),
      () => copySlots(target, source, bytes),
      () =>
        forRange(WORD, bytes.add(1), WORD, (back) =>
          storeWord(target.add(bytes).sub(back), i64At(source.add(bytes).sub(back))),
        ),
    );
  },
);

/** Copies words within the heap. The two ranges may overlap. */
export function moveWords(target: I32, source: I32, bytes: I32): void {
  noteMoved(source, source.add(bytes));
  if (hasWideSlots()) moveSlots(target, source, bytes);
  else copyMemory(target, source, bytes);
}

/** Has `reorder` move the heap's words from `start` up to `end` about, with plain stores. */
export function reorderWords(start: I32, end: I32, reorder: () => void): void {
  noteMoved(start, end);
  reorder();
}

/** Moves results down to `frame`, as every function leaves them, and answers their end. */
export function placeResults(frame: I32, source: I32, bytes: I32): I32 {
  const held = hold(bytes);
  when(
    held.gt(LONG_MOVE),
    () => moveSlots(frame, source, held),
    () => {
      i64At(frame).set(nilWord());
      copySlots(frame, source, held);
    },
  );
  return frame.add(held);
}

export function stackLimitOf(thread: Thread): I32 {
  return thread.stack.add(thread.stackSize).sub(STACK_MARGIN);
}

/** Answers whether a thread's stack ends before `top`, and then sets the obstacle. */
export const needStackUpTo = define("needStackUpTo", [I32, I32], I32, (thread, top) => {
  when(top.below(stackLimitOf(Thread.at(thread)).add(1)), () => answer(truth(false)));
  state.obstacle.set(Obstacle.stackFull);
  state.crampedThread.set(thread);
  state.neededTop.set(top);
  answer(truth(true));
});

/** As needStackUpTo for the running thread, with the usual answer inline. */
export function ifStackEndsBefore(top: I32, stop: () => void): void {
  when(state.stackLimit.below(top), () => when(needStackUpTo(state.thread, top), stop));
}
