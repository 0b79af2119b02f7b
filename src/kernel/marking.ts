/**
 * The collector's inner loops. They are here because a first collection would run cold as JavaScript.
 * `heap/marker.ts` drives them, and is handed whatever is too large to scan at once.
 */

import type { Traced } from "../heap/fields.ts";
import {
  CELL_POINTER,
  Closure,
  Interned,
  Pattern,
  RECORDS,
  Shape,
  Table,
  Thread,
  UserdataForm,
} from "../heap/objects.ts";
import { PAGE, PageKind } from "../heap/spaces.ts";
import { Link, LinkFlag } from "../heap/stack.ts";
import {
  HANDLER_HINT_BYTES,
  HANDLER_HINTS,
  OBJECT_WORK,
  PIECE_BYTES,
  Sample,
  SAMPLE_BYTES,
  SAMPLES,
  state,
  STATICS_END,
} from "../heap/statics.ts";
import { WORD } from "../value/layout.ts";
import { addressOf, isNil, isReference } from "../value/word.ts";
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
  switchOn,
  truth,
  variable,
  when,
} from "../wasm/index.ts";
import {
  isMarked,
  mark,
  marking,
  markObject,
  markSlots,
  markWord,
  pageKindOf,
  rescan,
  popGray,
} from "./barrier.ts";
import { frameBelow } from "./machine.ts";
import { host } from "./protocol.ts";
import { enterInterned } from "./strings/strings.ts";
import { mayHandle } from "./tables/metatables.ts";
import { keyAt } from "./tables/shapes.ts";
import { isUnmarked, mayBeLetGo, WEAK_SLOT_EXPORTS } from "./weak-slots.ts";

/** Marks what the declared fields of a record refer to. */
function markFields({ SIZE, TRACED }: Traced, address: I32): void {
  for (const field of TRACED) {
    if (field.type === "value") markWord(i64At(address, field.offset));
    else if (!field.mayBeInline) mark(i32At(address, field.offset));
    else {
      const target = hold(i32At(address, field.offset));
      // The last cell of a page may have a block for its neighbour.
      when(target.ne(address.add(SIZE)).or(target.and(PAGE - 1).not()), () => mark(target));
    }
  }
}

/** The slots of a table's values or of its array. */
function markPart(table: Table, start: I32, bytes: I32, isWeak: I32): void {
  const [first, end] = [hold(start), hold(start.add(bytes))];
  when(isWeak.not().and(first.ne(end)), () =>
    when(
      end.sub(first).gt(PIECE_BYTES),
      () => host.deferSlots(table.address, first, end),
      () => markSlots(first, end),
    ),
  );
}

/** A dictionary's keys are marked through its table, since one whose value is nil may be let go. */
const markKeys = define("markKeys", [I32, I32, I32], undefined, (keys, values, bytes) => {
  increase(marking.work, i32(0).sub(bytes.shr(3)));
  forRange(0, bytes, WORD, (entry) =>
    block((done) => {
      const key = hold(i64At(keys.add(entry)));
      done.jumpUnless(isReference(key));
      done.jumpIf(isMarked(addressOf(key)));

      when(
        isNil(i64At(values.add(entry))).and(mayBeLetGo(key)),
        () => (increase(marking.work, -OBJECT_WORK), host.visitRemovedKey(keys.add(entry))),
        () => markObject(addressOf(key)),
      );
    }),
  );
});

const scanTable = define("scanTable", [I32], undefined, (address) => {
  const table = Table.at(address);
  const shape = Shape.at(hold(table.shape));
  const isWeak = variable(i32(0));
  when(mayHandle(table.metatable, "mode"), () => isWeak.set(host.deferIfWeak(address)));
  when(isWeak.not().and(shape.isDictionary), () =>
    when(
      shape.used.gt(PIECE_BYTES),
      () => host.deferKeys(address),
      () => markKeys(shape.address.add(Shape.SIZE), table.values, shape.used),
    ),
  );
  markPart(table, table.values, shape.used, isWeak);
  markPart(table, table.array, table.arraySize.shl(3), isWeak);
});

function markFrame(link: I32, end: I32): void {
  increase(marking.work, -1);
  mark(Link.at(link).closure);
  markSlots(link, end);
}

function noteClean(link: I32): void {
  Link.at(link).returnTo.set(Link.at(link).returnTo.or(LinkFlag.cleanBelow));
}

/** Goes on down a stack while there is work to spend, and answers whether it got to the bottom. No fp register is in use. */
const markFramesBelow = define("markFramesBelow", [I32], I32, (address) => {
  const thread = Thread.at(address);
  // It may have been emptied or reset meanwhile.
  when(thread.unscanned.not().or(thread.frame.lt(thread.stack.add(thread.unscanned))), () => {
    thread.unscanned.set(0);
    answer(truth(true));
  });
  const link = variable(thread.stack.add(thread.unscanned));
  loop((outOfWork) => {
    noteClean(link);
    const below = hold(frameBelow(link));
    when(below.not(), () => (thread.unscanned.set(0), answer(truth(true))));
    markFrame(below, link);
    link.set(below);
    outOfWork.jumpIf(marking.work.lt(0));
  });
  thread.unscanned.set(link.sub(thread.stack));
  answer(truth(false));
});

const scanThread = define("scanThread", [I32], undefined, (address) => {
  const thread = Thread.at(address);
  when(thread.frame.not(), () => answer());
  markFrame(thread.frame, thread.top);
  thread.unscanned.set(thread.frame.sub(thread.stack));
  when(markFramesBelow(address).not(), () => host.deferFrames(address));
});

/**
 * Scans the frames of a marked thread that have run since the last step. If the nursery is about to be
 * flushed, that goes over the same frames, and it is the one to note them as clean.
 */
const markChangedFrames = define(
  "markChangedFrames",
  [I32, I32],
  undefined,
  (address, isFlushing) => {
    const thread = Thread.at(address);
    when(isMarked(address).not(), () => answer());
    markFields(Thread, address);
    const [link, end] = [variable<I32>(thread.frame), variable<I32>(thread.top)];
    loop((done) => {
      when(link.not(), () => (thread.unscanned.set(0), answer()));
      markFrame(link, end);
      done.jumpIf(Link.at(link).returnTo.and(LinkFlag.cleanBelow));
      done.jumpIf(link.sub(thread.stack).le(thread.unscanned));
      when(isFlushing.not(), () => noteClean(link));
      end.set(link);
      link.set(frameBelow(link));
    });
    const reached = hold(link.sub(thread.stack));
    when(reached.lt(thread.unscanned), () => thread.unscanned.set(reached));
  },
);

/** These mark what an object refers to other than through its declared fields. */
const SCANNERS: Partial<Record<string, (address: I32) => void>> = {
  [PageKind.table]: scanTable,
  [PageKind.shape](address) {
    const shape = Shape.at(address);
    // The parent has all the other keys.
    when(shape.isDictionary.not(), () => markWord(keyAt(shape, shape.used.sub(WORD))));
  },
  [PageKind.closure]: (address) =>
    forRange(0, Closure.at(address).upvalueCount.mul(CELL_POINTER), CELL_POINTER, (at) =>
      mark(i32At(address.add(at), Closure.SIZE)),
    ),
  [PageKind.routine]: host.scanRoutine,
  [PageKind.userdata](address) {
    const { form, program, valueCount } = Pattern.at(address);
    const values = address.add(Pattern.SIZE);
    when(form.eq(UserdataForm.pattern), () => {
      mark(program);
      markSlots(values, values.add(valueCount.mul(WORD)));
    });
  },
  [PageKind.thread]: scanThread,
};

const scanObject = define("scanObject", [I32], undefined, (address) => {
  increase(marking.work, -OBJECT_WORK);
  block((done) =>
    switchOn(
      pageKindOf(address).sub(PageKind.table),
      Object.entries(RECORDS).map(([kind, record]) => () => {
        markFields(record, address);
        SCANNERS[kind]?.(address);
        done.jump();
      }),
    ),
  );
  when(marking.hasWaitingValues, () => host.markValuesOf(address));
});

/** Scans gray objects until there are none, or the work is spent. */
const drainMarked = define("drainMarked", [], undefined, () =>
  loop((done) => {
    done.jumpIf(marking.grayTop.eq(marking.gray).or(marking.work.lt(0)));
    scanObject(popGray());
  }),
);

/**
 * Drops the dead strings from the buckets between two offsets, and on to the next empty one. The strings
 * after a dead one move up, so that no probe stops short of them. Answers where it got to.
 */
const sweepInterned = define("sweepInterned", [I32, I32], I32, (offset, end) => {
  const [table, mask] = [hold(state.interned), hold(state.internedMask)];
  const hasGap = variable(truth(false));
  loop(() => {
    const entry = Interned.at(hold(table.add(offset.and(mask))));
    const string = hold(entry.string);
    increase(offset, Interned.SIZE);
    when(
      string.not(),
      () => {
        when(offset.ge(end), () => answer(offset));
        hasGap.set(0);
      },
      () =>
        when(
          isMarked(string).or(string.lt(STATICS_END)),
          () =>
            when(
              hasGap,
              () => (entry.string.set(0), enterInterned(table, mask, string, hold(entry.hash))),
            ),
          () => (entry.string.set(0), increase(state.internedCount, -1), hasGap.set(1)),
        ),
    );
  });
});

const sweepHints = define("sweepHints", [], undefined, () => {
  forRange(HANDLER_HINTS, HANDLER_HINTS + HANDLER_HINT_BYTES, 4, (hint) =>
    when(isUnmarked(i32At(hint)), () => i32At(hint).set(0)),
  );
  forRange(SAMPLES, SAMPLES + SAMPLE_BYTES, Sample.SIZE, (address) => {
    const { pc, first, second } = Sample.at(address);
    when(pc, () => when(isUnmarked(first).or(isUnmarked(second)), () => pc.set(0)));
  });
});

export const MARKING_EXPORTS = {
  ...WEAK_SLOT_EXPORTS,
  markObject,
  markSlots,
  markKeys,
  markFramesBelow,
  markChangedFrames,

  rescan,
  drainMarked,
  sweepInterned,
  sweepHints,
};
