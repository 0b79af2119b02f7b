/**
 * Marking an object, and the write barrier. Marking goes on in steps while the program runs, under one
 * invariant: an object that has been scanned refers to none that is unmarked. So whatever is stored into
 * the heap meanwhile gets marked. A new object is unmarked, and so can be filled in without a barrier.
 * Stacks have none: each step scans the frames that have run since the last.
 *
 * No opcode or library calls a barrier itself. A slot takes its word from `heapWord`, a record's field is set
 * with `storeField`, and words that are in the heap already are moved by the functions of `values/slot-runs.ts`.
 */

import type { HeapField } from "../heap/fields.ts";
import { CLASS_BITS, PAGE_SHIFT, PageKind } from "../heap/spaces.ts";
import {
  MARKING,
  Marking,
  GRAY_STACK_BYTES,
  RESCANNED,
  state,
  STATICS_END,
} from "../heap/statics.ts";
import { WORD } from "../value/layout.ts";
import { addressOf, isInWideSlot, isReference, Word } from "../value/word.ts";
import {
  answer,
  type ContentsOf,
  define,
  type Fields,
  forRange,
  hold,
  I32,
  i32,
  i32At,
  i64At,
  increase,
  type Literal,
  type Place,
  u16At,
  u8At,
  variable,
  type View,
  when,
} from "../wasm/index.ts";
import { chargeOverhead } from "./metering.ts";
import { host } from "./protocol.ts";

export const marking = Marking.at(MARKING);

const markByteOf = (address: I32): Place<I32> => u8At(marking.marks.add(address.shr(6)));
const markBitOf = (address: I32): I32 => i32(1).shl(address.shr(3).and(7));
export const isMarked = (address: I32): I32 => markByteOf(address).and(markBitOf(address));
export const pageKindOf = (address: I32): I32 =>
  u16At(marking.spaces.add(address.shr(PAGE_SHIFT).shl(1))).shr(CLASS_BITS);

function flipMark(address: I32): void {
  markByteOf(address).set(markByteOf(address).xor(markBitOf(address)));
}

function queue(address: I32): void {
  i32At(marking.grayTop).set(address);
  increase(marking.grayTop, 4);
  when(marking.grayTop.eq(marking.gray.add(GRAY_STACK_BYTES)), () => host.spillGray());
}

export const markObject = define("markObject", [I32], undefined, (address) => {
  when(isMarked(address), () => answer());
  flipMark(address);
  increase(i32At(hold(marking.live.add(address.shr(PAGE_SHIFT).shl(2)))));
  when(pageKindOf(address).ge(PageKind.table), () => queue(address));
});

export function mark(address: I32): void {
  const held = hold(address);
  when(isMarked(held).not(), () => markObject(held));
}

export function markWord(word: Word): void {
  const held = hold(word);
  when(isReference(held).and(isInWideSlot(held).not()), () => mark(addressOf(held)));
}

/** A register of the nursery is harmless here, since the pages below the heap have no kind. */
export const markSlots = define("markSlots", [I32, I32], undefined, (start, end) => {
  increase(marking.work, i32(0).sub(end.sub(start).shr(3)));
  forRange(start, end, WORD, (slot) => markWord(i64At(slot)));
});

const markValue = define("markValue", [Word], undefined, markWord);

/**
 * Has an object scanned again, unless it has yet to be found. While it waits, its second word has a mark
 * too, so that it is queued only once however often it changes.
 */
export const rescan = define("rescan", [I32], undefined, (address) => {
  when(
    isMarked(address)
      .not()
      .or(isMarked(address.add(WORD))),
    () => answer(),
  );
  flipMark(hold(address.add(WORD)));
  queue(address.or(RESCANNED));
});

/** Pops an object off the gray stack. */
export function popGray(): I32 {
  increase(marking.grayTop, -4);
  const address = variable<I32>(i32At(marking.grayTop));
  when(address.and(RESCANNED), () => {
    address.set(address.xor(RESCANNED));
    flipMark(hold(address.add(WORD)));
  });
  return address;
}

/** For a word that is being stored in the heap. */
export function noteStored(word: Word): void {
  if (
    word.isConstant &&
    (isReference(word).known === 0 || (addressOf(word).known as number) < STATICS_END)
  )
    return;
  when(state.isMarking, () => markValue(word));
}

/** For words that move within the heap, perhaps to where the marker has been. */
export function noteMoved(start: I32, end: I32): void {
  when(state.isMarking, () => (chargeOverhead(end.sub(start)), markSlots(start, end)));
}

/** Stores to a traced field, with the barrier that it declares. A word must not point at an fp register. */
export function storeField<F extends Fields, Name extends keyof F & string>(
  object: View<F>,
  name: Name,
  contents: Literal<ContentsOf<F[Name]>>,
): void {
  const field = object.FIELDS[name] as HeapField;
  const place = (object as Record<string, unknown>)[name] as Place<I32 & Word>;
  place.set(contents as never);
  if (field.type === "value") noteStored(place);
  else if (field.barrier === "mark") when(state.isMarking, () => markObject(place));
  else if (field.barrier === "rescan") when(state.isMarking, () => rescan(object.address));
}
