/** What the runtime calls. Words go by the address of their slot, so that no BigInt is made. */

import { Table } from "../heap/objects.ts";
import { Kind, WORD } from "../value/layout.ts";
import { mode, reference } from "../value/word.ts";
import {
  answer,
  type Callable,
  define,
  F64,
  hold,
  I32,
  i32,
  I64,
  i64At,
  when,
} from "../wasm/index.ts";
import { interpret } from "./interpreter/interpret.ts";
import { runIntrinsic } from "./intrinsic-entry.ts";
import { MARKING_EXPORTS } from "./marking.ts";
import { float, heapWord, integer, slotWord, storeInSlot, word } from "./operand.ts";
import { join } from "./strings/join.ts";
import { internInPlace, newLongString, newString, resizeInterned } from "./strings/strings.ts";
import {
  entryAt,
  findSlot,
  nextPosition,
  NO_POSITION,
  payForSearch,
  positionAfter,
  rawLength,
  rawSet,
  rawSetField,
} from "./tables/access.ts";
import { findName } from "./tables/finding.ts";
import { handlerSlot, makeCallable, metatableOf } from "./tables/metatables.ts";
import { appendEntry, layOutTable } from "./tables/restoring.ts";
import { childShape, findEntry } from "./tables/shapes.ts";
import { newTable } from "./tables/storage.ts";
import { allocateBySize } from "./values/allocate.ts";
import { newClosure } from "./values/closures.ts";
import { rawEquals } from "./values/compare.ts";
import { foreignFloat, integerOf, moveWord, numberOf } from "./values/numbers.ts";
import { moveSlots } from "./values/slot-runs.ts";
import { allocateStack, newThread, newThreadOfSize, resetThread } from "./values/threads.ts";

export const NextResult = { found: 1, end: 0, unknownKey: -1 } as const;

export const RUNTIME_EXPORTS = {
  ...MARKING_EXPORTS,
  interpret,
  allocateBySize,
  appendEntry,
  layOutTable,
  childShape,
  findName,
  handlerSlot,
  internInPlace,
  join,
  makeCallable,
  moveSlots,
  newClosure,
  newLongString,
  newString,
  newTable,
  newThread,
  newThreadOfSize,
  allocateStack,
  resetThread,
  resizeInterned,
  runIntrinsic,

  numberAt: define("numberAt", [I32], F64, (slot) => answer(numberOf(hold(i64At(slot))))),
  integerAt: define("integerAt", [I32], I64, (slot) => answer(integerOf(hold(i64At(slot))))),
  storeFloat: define("storeFloat", [I32, F64], undefined, (slot, value) =>
    storeInSlot(slot, float(foreignFloat(value))),
  ),
  storeInteger: define("storeInteger", [I32, I64], undefined, (slot, value) =>
    storeInSlot(slot, integer(value)),
  ),
  storeWhole: define("storeWhole", [I32, F64], undefined, (slot, value) =>
    storeInSlot(slot, integer(value.toI64())),
  ),
  /** Copies a slot's value to an address in the heap, with the write barrier. */
  storeInHeap: define("storeInHeap", [I32, I32], undefined, (address, slot) =>
    i64At(address).set(heapWord(word(i64At(slot)))),
  ),
  floatConstant: define("floatConstant", [I32, F64], undefined, (address, value) =>
    i64At(address).set(heapWord(float(value))),
  ),
  integerConstant: define("integerConstant", [I32, I64], undefined, (address, value) =>
    i64At(address).set(heapWord(integer(value))),
  ),
  roundFloat: define("roundFloat", [F64], F64, (value) =>
    answer(mode().encoding?.round?.(value) ?? value),
  ),

  areEqual: define("areEqual", [I32, I32], I32, (a, b) => answer(rawEquals(i64At(a), i64At(b)))),
  metatableAt: define("metatableAt", [I32], I32, (slot) => answer(metatableOf(i64At(slot)))),
  valueSlot: define("valueSlot", [I32, I32], I32, (table, key) =>
    answer(findSlot(table, i64At(key))),
  ),
  entryOfField: define("entryOfField", [I32, I32], I32, (shape, name) =>
    answer(findEntry(shape, reference(Kind.string, name))),
  ),
  setEntry: define("setEntry", [I32, I32, I32], I32, (table, key, value) =>
    answer(rawSet(table, i64At(key), slotWord(word(i64At(value))))),
  ),
  /** As `setEntry`, for a short string, and tables that get the same names still share a shape. */
  setNamedEntry: define("setNamedEntry", [I32, I32, I32], I32, (table, name, value) =>
    answer(rawSetField(table, name, heapWord(word(i64At(value))))),
  ),
  borderOf: define("borderOf", [I32], F64, (table) => answer(rawLength(Table.at(table)).toF64())),
  nextEntry: define("nextEntry", [I32, I32], I32, (table, slot) => {
    const start = hold(positionAfter(table, i64At(slot)));
    when(start.eq(NO_POSITION), () => answer(i32(NextResult.unknownKey)));
    const position = hold(nextPosition(table, start));
    payForSearch(Table.at(table), start, position);
    when(position.eq(NO_POSITION), () => answer(i32(NextResult.end)));
    entryAt(Table.at(table), position).forEach((each, at) => moveWord(slot.add(at * WORD), each));
    answer(i32(NextResult.found));
  }),
} as const;

type JsValue<T> = T extends typeof I64 ? bigint : T extends undefined ? void : number;
type JsFunction<C> =
  C extends Callable<infer P, infer R>
    ? (...values: { [K in keyof P]: JsValue<P[K]> }) => JsValue<R>
    : never;

/** Functions of the kernel as JS calls them. */
export type ExportsOf<Functions> = {
  readonly [Name in keyof Functions]: JsFunction<Functions[Name]>;
};

export type KernelExports = ExportsOf<typeof RUNTIME_EXPORTS>;
