/**
 * Compiled code does not allocate an object that never leaves it. If it has to exit while one is in
 * use, it describes the object in `PARTS` and lists the slots that hold it in `FIXUPS`, with plain
 * stores. The kernel then builds it.
 */

import { Cell, CELL_POINTER, Closure, Table } from "../heap/objects.ts";
import { PageKind } from "../heap/spaces.ts";
import { Link } from "../heap/stack.ts";
import { Fixup, FIXUPS, Part, state } from "../heap/statics.ts";
import { Kind } from "../value/layout.ts";
import { addressOf, reference, Word } from "../value/word.ts";
import {
  answer,
  type Callable,
  define,
  forRange,
  hold,
  I32,
  i32At,
  I64,
  i64At,
  switchOn,
  type ViewOf,
  when,
} from "../wasm/index.ts";
import { storeField } from "./barrier.ts";
import { initialWord, integer, stored, word } from "./operand.ts";
import { initialiseTable } from "./tables/storage.ts";
import { allocate } from "./values/allocate.ts";
import { initialiseClosure } from "./values/closures.ts";

/** An object is a part of one of the first four forms, followed by `count` parts for its values. */
export const PartForm = {
  /** `bits` is the shape. Its first value is the metatable or nil, as a list's is. */
  record: 0,
  list: 1,
  cell: 2,
  /** `bits` is the routine. */
  closure: 3,
  /** An object that has been built, whose word is in `bits`. */
  word: 4,
  integer: 5,
  float: 6,
  /** `bits` is the address of another object's first part. */
  object: 7,
} as const;

function eachValue(
  header: ViewOf<typeof Part>,
  first: number,
  visit: (index: I32, value: Word) => void,
): void {
  forRange(first, header.count, 1, (index) =>
    visit(index.sub(first), hold(buildPart(header.address.add(index.add(1).mul(Part.SIZE))))),
  );
}

/** The word is noted before the values are built, since they may lead back to it. */
function noteBuilt(header: ViewOf<typeof Part>, kind: Kind, address: I32): void {
  header.form.set(PartForm.word);
  header.bits.set(reference(kind, address));
}

function buildTable(header: ViewOf<typeof Part>, isList: boolean): void {
  const count = hold(header.count.sub(1));
  const address = allocate(PageKind.table, count.shl(3).add(Table.SIZE));
  const table = initialiseTable(address, {});
  when(count, () =>
    initialiseTable(
      address,
      isList ? { itemCount: count } : { shape: header.bits.low(), fieldBytes: count.shl(3) },
    ),
  );
  noteBuilt(header, Kind.table, address);
  storeField(table, "metatable", addressOf(buildPart(header.address.add(Part.SIZE))));
  eachValue(header, 1, (index, value) => i64At(address.add(index.shl(3)), Table.SIZE).set(value));
}

function buildCell(header: ViewOf<typeof Part>): void {
  const cell = allocate(PageKind.cell, Cell.SIZE);
  noteBuilt(header, Kind.cell, cell);
  eachValue(header, 0, (_, value) => Cell.initialise(cell, { value }));
}

function buildClosure(header: ViewOf<typeof Part>): void {
  const address = allocate(PageKind.closure, header.count.mul(CELL_POINTER).add(Closure.SIZE));
  initialiseClosure(address, hold(header.bits.low()), header.count);
  noteBuilt(header, Kind.function, address);
  eachValue(header, 0, (index, cell) =>
    i32At(address.add(index.mul(CELL_POINTER)), Closure.SIZE).set(addressOf(cell)),
  );
}

/** Answers a word for the heap. */
const buildPart: Callable<readonly [typeof I32], typeof I64> = define(
  "buildPart",
  [I32],
  Word,
  (address) => {
    const part = Part.at(address);
    const built = (build: () => void) => () => (build(), answer(initialWord(stored(part.bits))));
    switchOn(part.form, [
      built(() => buildTable(part, false)),
      built(() => buildTable(part, true)),
      built(() => buildCell(part)),
      built(() => buildClosure(part)),
      () => answer(initialWord(word(hold(part.bits)))),
      () => answer(initialWord(integer(part.bits))),
      () => answer(initialWord({ type: "float", value: part.bits.asF64() })),
      () => buildPart.tailCall(part.bits.low()),
    ]);
  },
);

/** The place of a fixup is a slot, or the `closure` of a link. */
export const rebuildObjects = define("rebuildObjects", [], undefined, () => {
  forRange(0, state.fixupBytes, Fixup.SIZE, (offset) => {
    const { place, part } = Fixup.at(hold(offset.add(FIXUPS)));
    const value = hold(buildPart(part));
    when(
      place.and(Link.closure),
      () => i32At(place).set(addressOf(value)),
      () => i64At(place).set(value),
    );
  });
  state.fixupBytes.set(0);
});
