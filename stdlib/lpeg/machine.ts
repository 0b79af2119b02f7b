/**
 * A match in progress. All that it knows is in the slots of its frame and in the strings that those hold. So it can
 * stop between any two steps, and either the kernel or the driver can have it go on.
 *
 *   | link | pattern | subject | none | machine | buffers | extra arguments | match-time values | values being built
 *
 * A slot goes by its distance from the link, and an entry of a buffer by its offset, since both may move.
 */

import { WORD } from "../../src/value/layout.ts";
import { record, type ViewOf } from "../../src/wasm/index.ts";

export const Slot = {
  pattern: 1,
  subject: 2,
  /** Once the match has started this is a `none`, which no script can pass. */
  init: 3,
  machine: 4,
  firstBuffer: 5,
  firstExtra: 9,
} as const;

export const Machine = record({
  phase: "i32",
  /** Counts down, in instructions, to the next pause. */
  work: "i32",
  /** What the last `Stop` is about. */
  detail: "i32",

  /** These five are addresses, in the program and in the subject. */
  program: "i32",
  pc: "i32",
  begin: "i32",
  position: "i32",
  end: "i32",

  /** The bytes of each buffer that are in use. */
  choiceTop: "i32",
  captureTop: "i32",
  pendingTop: "i32",
  textTop: "i32",
  /** The bytes of choices that `setmaxstack` is known to allow. */
  choiceLimit: "i32",
  /** The innermost capture that has yet to be closed. */
  open: "i32",
  /** The last `Stash`, or 0. */
  stash: "i32",
  extrasEnd: "i32",
  /** The next capture to evaluate. */
  cursor: "i32",
  /** The first slot of the call that it is waiting for. */
  call: "i32",
});
export type Machine = ViewOf<typeof Machine>;

/** An entry of the backtrack stack. That of a call has the return address for its target, and 0 for its position. */
export const Choice = record({ target: "i32", position: "i32", captureTop: "i32", open: "i32" });

/** Each capture is followed by those inside it, up to `next`. The first, at offset 0, stands for the whole match. */
export const Capture = record({
  node: "i32",
  start: "i32",
  end: "i32",
  parent: "i32",
  next: "i32",
});
export type Capture = ViewOf<typeof Capture>;

/** The only entry inside a match-time capture whose function has returned: the slots that have its values. */
export const Stash = record({ previous: "i32", start: "i32", end: "i32", parent: "i32" });

/** A capture that is being evaluated, and waits for those inside it. */
export const Pending = record({
  /** A `NodeKind`, or `WHOLE_MATCH`. */
  kind: "i32",
  capture: "i32",
  /** The capture to go on with afterwards, and the one inside that is being evaluated. */
  after: "i32",
  child: "i32",
  /** The slot for its first value, and that for the first value of the captures inside. */
  start: "i32",
  base: "i32",
  /**
   * A table's items so far; whether a fold has its first value; the slot that an accumulator changes; or how far a
   * substitution has got in the subject, or a string capture in its string.
   */
  progress: "i32",
  /** Where its text starts. */
  text: "i32",
  depth: "i32",
});
export type Pending = ViewOf<typeof Pending>;
/** No capture has this kind. */
export const WHOLE_MATCH = 0;

/** Each buffer starts with this many bytes inside the machine, and moves to a string of its own when it grows. */
export const FIRST_ROOMS = {
  choices: 64 * Choice.SIZE,
  captures: 64 * Capture.SIZE,
  pending: 16 * Pending.SIZE,
  text: 512,
} as const;
export type BufferName = keyof typeof FIRST_ROOMS;
export const BUFFER_NAMES = Object.keys(FIRST_ROOMS) as BufferName[];
/** One of these for each buffer follows the machine's fields. */
export const Extent = record({ start: "i32", room: "i32" });

/** As in C LPeg, a lower limit on the backtrack stack has no effect. */
export const DEFAULT_MAX_STACK = 400;
/** Any step may fill this many bytes of slots. */
export const STEP_SLOTS = 8 * WORD;

export const Phase = {
  matching: 0,
  /** About to evaluate the capture at `cursor`. */
  starting: 1,
  evaluating: 2,
  /** The values of a capture are on top, for the one around it. */
  delivering: 3,
  calling: 4,
  /** The results of the call are on top, from its first slot. */
  returned: 5,
} as const;

/** Why a match has stopped. Unless it is done, it can go on once it has what it lacks, or else stops in the same way again. */
export const Stop = {
  /** These four ask for room in the buffer of that name. For text, `detail` is how much. */
  choices: 0,
  captures: 1,
  pending: 2,
  text: 3,
  /** It has entered another phase. */
  proceed: 4,
  /** The results are on top, and `detail` is their number. */
  done: 5,
  /** It has done a batch of work. */
  paused: 6,
  /** It has a function on the stack above a free slot, and then the arguments. */
  call: 7,
  memory: 8,
  /** `detail` is how many more bytes of slots it needs. */
  stack: 9,
  /** A match-time capture has returned a position that is not an integer in range. */
  position: 10,

  // The rest are errors.
  tooDeep: 11,
  tooManyResults: 12,
  noArgument: 13,
  noGroup: 14,
  noInitialValue: 15,
  noPreviousValue: 16,
  accumulatorInText: 17,
  noNumberedValue: 18,
  badIndex: 19,
  noValueAtIndex: 20,
  /** The value is on top. `detail` is the kind of the capture around it. */
  notText: 21,
  notTable: 22,
  badKey: 23,
} as const;
export type Stop = (typeof Stop)[keyof typeof Stop];
