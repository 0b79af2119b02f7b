/**
 * The collector's inner loops. They are here because a first collection would run cold as JavaScript.
 * `heap/marker.ts` drives them, and has the rules for weak tables.
 */

import {
  Cell,
  CELL_POINTER,
  Closure,
  Interned,
  Shape,
  Table,
  Thread,
  Userdata,
} from "../heap/objects.ts";
import { CLASS_BITS, PAGE, PAGE_SHIFT, PageKind } from "../heap/spaces.ts";
import { Link } from "../heap/stack.ts";
import {
  HINTS,
  Marking,
  MARKING,
  PENDING_BYTES,
  Sample,
  SAMPLES,
  state,
  STATICS_END,
} from "../heap/statics.ts";
import { Kind, WORD } from "../value/layout.ts";
import { addressOf, isInRegister, isKind, isNil, isReference, type Word } from "../value/word.ts";
import {
  answer,
  block,
  define,
  forRange,
  hold,
  I32,
  i32,
  i32At,
  i64At,
  increase,
  loop,
  type Place,
  select,
  switchOn,
  u16At,
  u8At,
  variable,
  when,
} from "../wasm/index.ts";
import { frameBelow } from "./machine.ts";
import { host } from "./protocol.ts";
import { enterInterned, isLong } from "./strings/strings.ts";
import { mayHandle } from "./tables/metatables.ts";
import { keyAt } from "./tables/shapes.ts";
import { valueAt } from "./tables/storage.ts";

const marking = Marking.at(MARKING);

const markByteOf = (address: I32): Place<I32> => u8At(marking.marks.add(address.shr(6)));
const markBitOf = (address: I32): I32 => i32(1).shl(address.shr(3).and(7));
const isMarked = (address: I32): I32 => markByteOf(address).and(markBitOf(address));
const pageKindOf = (address: I32): I32 =>
  u16At(marking.spaces.add(address.shr(PAGE_SHIFT).shl(1))).shr(CLASS_BITS);

const markObject = define("markObject", [I32], undefined, (address) => {
  when(isMarked(address), () => answer());
  markByteOf(address).set(markByteOf(address).or(markBitOf(address)));
  increase(i32At(hold(marking.live.add(address.shr(PAGE_SHIFT).shl(2)))));
  when(pageKindOf(address).lt(PageKind.table), () => answer());
  i32At(marking.pendingTop).set(address);
  increase(marking.pendingTop, 4);
  when(marking.pendingTop.eq(marking.pending.add(PENDING_BYTES)), () => host.spillPending());
});

function mark(address: I32): void {
  const held = hold(address);
  when(isMarked(held).not(), () => markObject(held));
}

function markWord(word: Word): void {
  const held = hold(word);
  when(isReference(held), () => mark(addressOf(held)));
}

const BYTES_PER_CALL = 1024 * WORD;

/** V8 swaps in optimised code only between calls. */
function inSeveralCalls(start: I32, end: I32, visit: (from: I32, to: I32) => void): void {
  forRange(start, end, BYTES_PER_CALL, (from) =>
    visit(from, select(end.sub(from).gt(BYTES_PER_CALL), from.add(BYTES_PER_CALL), end)),
  );
}

const markSlots = define("markSlots", [I32, I32], undefined, (start, end) =>
  forRange(start, end, WORD, (slot) => markWord(i64At(slot))),
);

/** A table's values or its array, which may be in the table's own cell. */
function markPart(table: Table, start: I32, bytes: I32, isWeak: I32): void {
  const [first, end] = [hold(start), hold(start.add(bytes))];
  // The last cell of a page may have a block for its neighbour.
  when(first.ne(table.address.add(Table.SIZE)).or(first.and(PAGE - 1).not()), () => mark(first));
  when(isWeak.not(), () => inSeveralCalls(first, end, markSlots));
}

/** A dictionary's keys are marked through its table, since one whose value is nil may be let go. */
const markKeys = define("markKeys", [I32], undefined, (address) => {
  const table = Table.at(address);
  const shape = Shape.at(hold(table.shape));
  forRange(0, shape.used, WORD, (entry) =>
    block((done) => {
      const key = hold(keyAt(shape, entry));
      done.jumpUnless(isReference(key));
      done.jumpIf(isMarked(addressOf(key)));
      const isName = isKind(key, Kind.string).and(isLong(addressOf(key)).not());
      when(
        isNil(valueAt(table, entry)).and(isName.not()),
        () => host.visitIdleKey(shape.address.add(entry).add(Shape.SIZE)),
        () => markObject(addressOf(key)),
      );
    }),
  );
});

const scanTable = define("scanTable", [I32], undefined, (address) => {
  const table = Table.at(address);
  const shape = Shape.at(hold(table.shape));
  mark(shape.address);
  mark(table.metatable);
  const isWeak = variable(i32(0));
  when(mayHandle(table.metatable, "mode"), () => isWeak.set(host.scanIfWeak(address)));
  when(isWeak.not().and(shape.isDictionary), () => markKeys(address));
  markPart(table, table.values, shape.used, isWeak);
  markPart(table, table.array, table.arraySize.shl(3), isWeak);
});

const scanThread = define("scanThread", [I32], undefined, (address) => {
  const thread = Thread.at(address);
  mark(thread.stack);
  mark(thread.resumer);
  markWord(thread.error);
  forRange(thread.stack, thread.top, WORD, (slot) =>
    when(isInRegister(i64At(slot)).not(), () => markWord(i64At(slot))),
  );
  const frame = variable<I32>(thread.frame);
  loop((done) => {
    done.jumpUnless(frame);
    mark(Link.at(frame).closure);
    frame.set(frameBelow(frame));
  });
});

const SCANNERS: Partial<Record<PageKind, (address: I32) => void>> = {
  [PageKind.table]: scanTable,
  [PageKind.shape](address) {
    const shape = Shape.at(address);
    // The parent has all the other keys.
    when(
      shape.isDictionary.not(),
      () => (mark(shape.parent), markWord(keyAt(shape, shape.used.sub(WORD)))),
    );
  },
  [PageKind.closure](address) {
    const closure = Closure.at(address);
    mark(closure.routine);
    forRange(0, closure.upvalueCount.mul(CELL_POINTER), CELL_POINTER, (at) =>
      mark(i32At(address.add(at), Closure.SIZE)),
    );
  },
  [PageKind.cell]: (address) => markWord(Cell.at(address).value),
  [PageKind.routine]: host.scanRoutine,
  [PageKind.userdata]: (address) => mark(Userdata.at(address).metatable),
  [PageKind.thread]: scanThread,
};

const scanObject = define("scanObject", [I32], undefined, (address) => {
  block((done) =>
    switchOn(
      pageKindOf(address).sub(PageKind.table),
      Object.values(SCANNERS).map((scan) => () => (scan(address), done.jump())),
    ),
  );
  when(marking.hasWaitingValues, () => host.markValuesOf(address));
});

const drainMarked = define("drainMarked", [], undefined, () =>
  loop((done) => {
    done.jumpIf(marking.pendingTop.eq(marking.pending));
    increase(marking.pendingTop, -4);
    scanObject(i32At(marking.pendingTop));
  }),
);

/** Drops dead strings from some buckets, and moves the others up so that no probe stops short of them. */
const sweepBuckets = define("sweepBuckets", [I32, I32], undefined, (start, end) => {
  const [table, mask] = [hold(state.interned), hold(state.internedMask)];
  forRange(start, end, Interned.SIZE, (offset) => {
    const entry = Interned.at(hold(table.add(offset.and(mask))));
    const string = hold(entry.string);
    when(string, () => {
      entry.string.set(0);
      when(
        isMarked(string).or(string.lt(STATICS_END)),
        () => enterInterned(table, mask, string, hold(entry.hash)),
        () => increase(state.internedCount, -1),
      );
    });
  });
});

const sweepInterned = define("sweepInterned", [], undefined, () => {
  const gap = variable(i32(0));
  loop(
    (found) => (
      found.jumpUnless(Interned.at(state.interned.add(gap)).string),
      increase(gap, Interned.SIZE)
    ),
  );
  const end = hold(gap.add(state.internedMask).add(Interned.SIZE));
  inSeveralCalls(gap, end, sweepBuckets);
});

const sweepHints = define("sweepHints", [], undefined, () => {
  const isDead = (address: I32): I32 => address.ge(STATICS_END).and(isMarked(address).not());
  forRange(HINTS.start, SAMPLES, 4, (hint) => when(isDead(i32At(hint)), () => i32At(hint).set(0)));
  forRange(SAMPLES, HINTS.end, Sample.SIZE, (address) => {
    const { pc, first, second } = Sample.at(address);
    when(pc, () => when(isDead(first).or(isDead(second)), () => pc.set(0)));
  });
});

export const MARKING_EXPORTS = { markObject, drainMarked, sweepInterned, sweepHints };
