/**
 * The decoder and the encoder are loops in the kernel that keep all their state in the frame:
 *
 *   | argument | phase | offset | scratch | null | level | level | ... | value |
 *
 * A level is a table that has been opened and not yet closed. So nesting takes no native stack, the
 * collector sees everything, and the kernel can stop between any two steps: to pay for its work, for
 * room, or to leave a rare job to TypeScript. A step that stops has changed nothing that matters.
 */

import { WORD } from "../../src/value/layout.ts";

export const Slot = {
  argument: 1,
  phase: 2,
  /** How many bytes have been read, or written. */
  offset: 3,
  /** A string that no script sees: the encoder's output, or the decoder's `SeenNames` if it has any. */
  scratch: 4,
  null: 5,
  firstLevel: 6,
} as const;

/** The slots of a level. `count` is how many items are done, or the next position in an object. */
export const Level = { table: 0, key: 1, count: 2, SIZE: 3 } as const;
export const LEVEL_BYTES = Level.SIZE * WORD;

/** A count of the different keys met so far, and then a bit for the hash of each. */
export const SeenNames = { BITS_AT: 8, HASH_BITS: 13, SIZE: 8 + 1024, LIMIT: 512 } as const;

export const MAX_DEPTH = 1000;

/** What comes next. In `after`, a value has just been read, and is on top; or has been written. */
export const Phase = { value: 0, after: 1, key: 2 } as const;

/** Why the kernel has stopped. The end of its slots is then in `state.top`. */
export const Stop = {
  done: 0,
  paused: 1,
  memory: 2,
  stack: 3,
  tooDeep: 4,
  /** A value for TypeScript to write or refuse. */
  rareValue: 5,

  // The encoder's.
  cycle: 6,
  badKey: 7,
  badText: 16,
  badName: 17,

  // The decoder's. The offset is that of the byte at fault.
  noValue: 8,
  noKey: 9,
  noColon: 10,
  noComma: 11,
  noEnd: 12,
  noDigit: 13,
  noQuote: 14,
  hugeNumber: 18,
  badEscape: 15,
} as const;
export type Stop = (typeof Stop)[keyof typeof Stop];

/** The letters that may follow a backslash, but for `u`, and what each stands for. */
export const ESCAPES = {
  '"': '"',
  "\\": "\\",
  "/": "/",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
};
