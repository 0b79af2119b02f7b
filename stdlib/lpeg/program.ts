/**
 * The instructions of the parsing machine, which follows Ierusalimschy's "A Text Pattern-Matching Tool based on
 * Parsing Expression Grammars". A program is a string of 32-bit words, and has the addresses of its pattern's nodes.
 *
 *   | opcode | target, as a distance from this word | operands ... |
 *
 * An instruction that looks at the subject goes to its target if that does not match, having changed nothing.
 */

import { SET_WORDS } from "./byte-sets.ts";

/** Each opcode with the number of its words. */
export const LENGTHS = {
  /** Goes back to the last choice. */
  fail: 1,
  /** These two end the match. */
  giveUp: 1,
  succeed: 1,
  jump: 2,
  call: 2,
  return: 1,
  /** Pushes a choice of the target, at so many bytes before the position. */
  choice: 3,
  /** Pops a choice, and jumps. */
  commit: 2,
  /** As `commit`, and goes back to the choice's position and captures. */
  rewind: 2,
  /** Matches so many bytes. */
  any: 3,
  byte: 3,
  /** Matches up to eight bytes. It has their number, their bits and a mask. */
  bytes: 7,
  /** Matches the string at an address. */
  text: 3,
  set: 2 + SET_WORDS,
  /** Looks at the next byte, without consuming it. Its set may have the end of the subject too. */
  test: 3 + SET_WORDS,
  /** Consumes the bytes of a set, as many as there are. It has no target. */
  span: 1 + SET_WORDS,
  /** Moves back by so many bytes. */
  back: 3,
  /** Jumps by the next byte. It has a byte for each and one for the end, which pick among the targets that follow. */
  switch: 1 + 65,
  /** Starts the capture of a node, so many bytes before the position. It has no target. */
  open: 3,
  close: 1,
  /** `open` and `close` at once. */
  capture: 3,
  /** As `close`, and then has the match-time capture's function called. */
  matchTime: 1,
} as const;

export type OpName = keyof typeof LENGTHS;
export const OP_NAMES = Object.keys(LENGTHS) as OpName[];
export const Op = Object.fromEntries(OP_NAMES.map((name, op) => [name, op])) as Record<
  OpName,
  number
>;

/** Every program has a `fail` and a `giveUp` at these offsets, and then starts. */
export const Offset = { fail: 0, giveUp: 4, start: 8 } as const;
export const MAX_INLINE_BYTES = 8;
