/**
 * A codec's decoder and encoder are loops in Wasm that keep all their state in the frame:
 *
 *   | argument | phase | offset | scratch | context | level | level | ... | value |
 *
 * A level is a table that has been opened and not yet closed. So nesting takes no native stack, the
 * collector sees everything, and the loop can stop between any two steps: to pay for its work, for
 * room, or to leave a rare job to TypeScript. A step that stops has changed nothing that matters.
 */

import { WORD } from "../../src/value/layout.ts";

/** These count from the job's origin, which is the frame's link unless the function has more arguments. */
export const Slot = {
  argument: 1,
  phase: 2,
  /** How many bytes have been read, or written. */
  offset: 3,
  /** A string that no script sees: the encoder's output, or the decoder's `SeenNames` if it has any. */
  scratch: 4,
  /** What else the codec needs, such as its null or its settings. */
  context: 5,
  firstLevel: 6,
} as const;

/** The slots of a level. `count` is how many items are done, or the next position in an object. */
export const Level = { table: 0, key: 1, count: 2, SIZE: 3 } as const;
export const LEVEL_BYTES = Level.SIZE * WORD;

/** A count of the different keys met so far, and then a bit for the hash of each. */
export const SeenNames = { BITS_AT: 8, HASH_BITS: 13, SIZE: 8 + 1024, LIMIT: 512 } as const;

/** What comes next. In `after`, a value has just been read, and is on top; or has been written. */
export const Phase = { value: 0, after: 1, key: 2 } as const;

/** Why a loop has stopped. The end of its slots is then in `state.top`. A format numbers its errors from `firstError`. */
export const Stop = {
  done: 0,
  paused: 1,
  memory: 2,
  stack: 3,
  /** A value for TypeScript to convert or refuse. */
  rareValue: 4,
  firstError: 5,
} as const;
