/** Fast paths of `next`, `pairs` and `ipairs`. A `for` loop runs the usual iterators without any call. */

import { Closure, Routine, type Table } from "../../src/heap/objects.ts";
import { ENTER, Site } from "../../src/heap/stack.ts";
import { state } from "../../src/heap/statics.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import { stop, writeLink } from "../../src/kernel/interpreter/core.ts";
import { interpret } from "../../src/kernel/interpreter/interpret.ts";
import {
  argumentOrNil,
  declineIf,
  declineUnless,
  generalPath,
  type Intrinsics,
} from "../../src/kernel/intrinsic.ts";
import { NIL, object, type Operand, small, stored, wordOf } from "../../src/kernel/operand.ts";
import { Obstacle, Signal } from "../../src/kernel/protocol.ts";
import {
  entryAt,
  nextPosition,
  NO_POSITION,
  payForSearch,
  positionAfter,
} from "../../src/kernel/tables/access.ts";
import { eventNumber, handlerOf, lookUp, mayHandle } from "../../src/kernel/tables/metatables.ts";
import { smallInteger, storeWord } from "../../src/kernel/values/numbers.ts";
import { version } from "../../src/kernel/version.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isKind, isNil, isNone, reference, type Word } from "../../src/value/word.ts";
import { hold, type I32, i32, type I64, i64, when } from "../../src/wasm/index.ts";

export const LIST_ITERATOR = "ipairs iterator";

/** The position of the entry after `key`. The case applies only at the table's end if `isEnd`, or else only before it. */
function positionFollowing(g: Guards, table: Table, key: Operand, isEnd: boolean): I32 {
  const start = key === NIL ? i32(0) : hold(positionAfter(table.address, wordOf(key)));
  g.guard(start.ne(NO_POSITION));
  const position = hold(nextPosition(table.address, start));
  g.guard(isEnd ? position.eq(NO_POSITION) : position.ne(NO_POSITION));
  payForSearch(table, start, position);
  return position;
}

function entryAfter(g: Guards, value: Operand, key: Operand): Operand[] {
  const table = g.table(value);
  return entryAt(table, positionFollowing(g, table, key, false)).map(stored);
}

function endAfter(g: Guards, table: Operand, key: Operand): Operand {
  positionFollowing(g, g.table(table), key, true);
  return NIL;
}

/** The handler may yield, so the interpreter finishes this call, as it does a `pcall`. */
const pairsByHandler = generalPath("pairsByHandler", (frame, top, nativeStack) => {
  const value = argumentOrNil(frame, top, 1);
  const handler = hold(handlerOf(value, eventNumber("pairs")));
  const callee = hold(frame.add(WORD));
  declineIf(top.eq(callee).or(isKind(handler, Kind.function).not()));
  declineUnless(Routine.at(Closure.at(addressOf(handler)).routine).id);
  storeWord(callee.add(WORD), value);
  writeLink(callee, Site.pairs, addressOf(handler));
  state.top.set(callee.add(2 * WORD));
  when(nativeStack.lt(0), () => stop(callee, ENTER, Signal.proceed));
  interpret.tailCall(callee, ENTER, frame, nativeStack);
});

/** The next index, and the item there. That is the word `none` if an `__index` function has to be called. */
function itemAfter(g: Guards, list: Operand, previous: Operand): [index: I64, item: Word] {
  const index = hold(g.integer(previous).add(1));
  g.guard(index.below(2 ** 31));
  const item = hold(lookUp(reference(Kind.table, g.table(list).address), smallInteger(index)));
  state.obstacle.set(Obstacle.none);
  return [index, item];
}

export const ITERATION_INTRINSICS: Intrinsics = {
  next: {
    cases: [
      (g, table, key) => entryAfter(g, table, key),
      (g, table, key) => endAfter(g, table, key),
      (g, table) => entryAfter(g, table, NIL),
      (g, table) => endAfter(g, table, NIL),
    ],
  },
  pairs: {
    cases: [
      (g, value) => {
        const table = g.table(value);
        g.guard(mayHandle(table.metatable, "pairs").not());
        const rest = version().hasClosingPairs ? [NIL, NIL] : [NIL];
        return [object("function", state.nextFunction), object("table", table.address), ...rest];
      },
    ],
    general: pairsByHandler,
  },
  ipairs: {
    cases: [
      (g, value) => {
        const table = object("table", g.table(value).address);
        return [object("function", state.ipairsFunction), table, small(i64(0))];
      },
    ],
  },
  [LIST_ITERATOR]: {
    cases: [
      (g, list, previous) => {
        const [index, item] = itemAfter(g, list, previous);
        g.guard(isNil(item).or(isNone(item)).not());
        return [small(index), stored(item)];
      },
      (g, list, previous) => (g.guard(isNil(itemAfter(g, list, previous)[1])), NIL),
    ],
  },
};
