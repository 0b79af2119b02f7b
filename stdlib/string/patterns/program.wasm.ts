/**
 * A compiled pattern: a list of items.
 *
 * Patterns have neither alternatives nor repeated groups, so a match passes every item once, in
 * order. Captures can therefore be numbered when compiling, and each item can be told which bytes
 * may follow it, which spares the matcher most of its backtracking.
 */

import { record, type I32 } from "../../../src/wasm/index.ts";
import { SET_SIZE } from "./byte-sets.wasm.ts";

/** Followed by the set of bytes at which no match can start, and then by the items. */
export const Program = record({
  /** The address of the pattern's text. */
  source: "i32",
  captureCount: "i32",
  /** These two have bit `n - 1` for capture `n`. */
  positionCaptures: "i32",
  unfinishedCaptures: "i32",
});

/** Followed by two byte sets: the bytes that it matches, and its guide, which is explained below. */
export const Item = record({ kind: "u16", detail: "u16", operand: "i32" });
export const ITEM_SIZE = Item.SIZE + 2 * SET_SIZE;
export const FIRST_ITEM = Program.SIZE + SET_SIZE;

export const ItemKind = {
  /** The byte `operand`. */
  byte: 0,
  /** One byte of the set. */
  one: 1,
  /** `*` and `+`: at least `operand` bytes. */
  greedy: 2,
  /** `greedy`, where giving bytes back could not help. */
  possessive: 3,
  /** `-` */
  lazy: 4,
  /** `?` */
  optional: 5,
  /** Notes the position, as a bound of a capture, at the address `operand`. */
  mark: 6,
  /** `%1`: the text of capture `operand` again. */
  repeat: 7,
  /** `%b`: from the byte in the set to its partner, `operand`. */
  balance: 8,
  /** `%f` */
  frontier: 9,
  /** `$` */
  subjectEnd: 10,
  /** The Problem `operand`, which is an error only for a match that gets so far. */
  malformed: 11,
  accept: 12,
} as const;

export const leadingSetOf = (program: I32): I32 => program.add(Program.SIZE);
export const setOf = (item: I32): I32 => item.add(Item.SIZE);
/**
 * An item's guide is its FOLLOW set: before the subject's end, the later items can match only at those bytes.
 * A lazy item has the opposite: the bytes that it takes without stopping to try those items.
 */
export const guideOf = (item: I32): I32 => item.add(Item.SIZE + SET_SIZE);
