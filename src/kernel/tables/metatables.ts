/** Finding metamethods, and following `__index`, `__newindex` and `__call` chains. */

import { ABSENT, Shape, Table, Userdata } from "../../heap/objects.ts";
import { Anchor, Link } from "../../heap/stack.ts";
import {
  EVENTS,
  FIXED_NAME_AREA,
  FIXED_NAME_SIZE,
  TYPE_METATABLES,
  eventBit,
  state,
  type Event,
} from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import {
  Word,
  addressOf,
  isKind,
  isNil,
  isNumber,
  kindOf,
  nilWord,
  noneWord,
  reference,
} from "../../value/word.ts";
import {
  I32,
  answer,
  block,
  choose,
  define,
  forRange,
  hold,
  i32,
  i32At,
  i64At,
  increase,
  loop,
  select,
  variable,
  when,
  type Place,
} from "../../wasm/index.ts";
import { Obstacle } from "../protocol.ts";
import { version } from "../version.ts";
import { chargeOverhead } from "../metering.ts";
import { moveWord, storeWord } from "../values/numbers.ts";
import { entryOfName, findEntry } from "./shapes.ts";
import { moveSlots, needStackUpTo } from "../values/slot-runs.ts";
import { shapeOf, valueAt } from "./storage.ts";
import { findSlot, rawGet } from "./access.ts";

/** The longest chain of tables, or of callable objects, that is followed. */
const MAX_CHAIN = 2000;
/** A step along a chain takes about as long as copying this many bytes. */
const STEP_OVERHEAD = 64;

export const eventNumber = (event: Event): number => EVENTS.indexOf(event);

/** False proves that there is no such metamethod. A null metatable reads as having none. */
export function mayHandle(metatable: I32, event: Event): I32 {
  return shapeOf(Table.at(metatable)).events.and(eventBit(event));
}

export function typeMetatable(kind: Kind): I32 {
  return i32At(TYPE_METATABLES + 4 * kind);
}

export const metatableOf = define("metatableOf", [Word], I32, (value) => {
  when(isKind(value, Kind.table), () => answer(Table.at(addressOf(value)).metatable));
  when(isKind(value, Kind.userdata), () => answer(Userdata.at(addressOf(value)).metatable));
  answer(i32At(select(isNumber(value), i32(Kind.float), kindOf(value)).shl(2), TYPE_METATABLES));
});

const nameOfEvent = (event: I32): I32 => event.mul(FIXED_NAME_SIZE).add(FIXED_NAME_AREA);

/** The slot of an event's name in a metatable, or 0. */
export const handlerSlot = define("handlerSlot", [I32, I32], I32, (address, event) => {
  const metatable = Table.at(address);
  when(shapeOf(metatable).events.shr(event).and(1).not(), () => answer(i32(0)));
  answer(
    metatable.values.add(findEntry(metatable.shape, reference(Kind.string, nameOfEvent(event)))),
  );
});

/** A value's metamethod, or nil. */
export const handlerOf = define("handlerOf", [Word, I32], Word, (value, event) => {
  const metatable = Table.at(
    choose(
      I32,
      isKind(value, Kind.table),
      () => Table.at(addressOf(value)).metatable,
      () => metatableOf(value),
    ),
  );
  const shape = Shape.at(hold(metatable.shape));
  when(shape.events.shr(event).and(1), () =>
    answer(valueAt(metatable, entryOfName(shape.address, hold(nameOfEvent(event))))),
  );
  answer(nilWord());
});

export const handlerOfEither = define(
  "handlerOfEither",
  [Word, Word, I32],
  Word,
  (left, right, event) => {
    const handler = hold(handlerOf(left, event));
    when(isNil(handler), () => handlerOf.tailCall(right, event));
    answer(handler);
  },
);

function stopAt(receiver: Word, handler: Word, obstacle: number): void {
  state.receiver.set(receiver);
  state.handler.set(handler);
  state.obstacle.set(obstacle);
}

/**
 * Walks from `object` through the tables that handle `event`. `visit` answers, or gives the next
 * handler. At a function or a dead end this runs `stop`, with `state.handler` that function or nil.
 */
function walkChain(
  object: Place<Word>,
  event: Event,
  visit: (table: Table) => Word,
  stop: () => void,
): void {
  block((stopped) => {
    forRange(0, MAX_CHAIN, 1, (step) => {
      const handler = variable(nilWord());
      when(
        isKind(object, Kind.table),
        () => handler.set(visit(Table.at(hold(addressOf(object))))),
        () => {
          handler.set(handlerOf(object, eventNumber(event)));
          when(isNil(handler), () => {
            stopAt(object, handler, Obstacle.notIndexable);
            stopped.jump();
          });
        },
      );
      when(isKind(handler, Kind.function), () => {
        stopAt(object, handler, Obstacle.none);
        stopped.jump();
      });
      object.set(handler);
      when(step.gt(8), () => chargeOverhead(STEP_OVERHEAD));
    });
    stopAt(object, nilWord(), Obstacle.chainTooLong);
  });
  stop();
}

/** A table's `__index`. Answers nil from the enclosing function if it has none. */
function indexHandlerOrNil(table: Table): Word {
  when(table.metatable.not(), () => answer(nilWord()));
  const metatable = Table.at(hold(table.metatable));
  const entry = hold(shapeOf(metatable).indexEntry);
  when(entry.eq(ABSENT), () => answer(nilWord()));
  const handler = hold(valueAt(metatable, entry));
  when(isNil(handler), () => answer(handler));
  return handler;
}

function answerUnlessNil(value: Word): void {
  const held = hold(value);
  when(isNil(held).not(), () => answer(held));
}

/** `object[key]`, or none if that takes a call to `state.handler` or is an error. */
export const lookUp = define("lookUp", [Word, Word], Word, (object, key) => {
  const visit = (table: Table): Word => {
    answerUnlessNil(rawGet(table, key));
    return indexHandlerOrNil(table);
  };
  walkChain(object, "index", visit, () => answer(noneWord()));
});

/** As lookUp, for a name. */
export const lookUpField = define("lookUpField", [Word, Word], Word, (object, name) => {
  const string = hold(addressOf(name));
  const visit = (table: Table): Word => {
    const entry = entryOfName(hold(table.shape), string);
    when(entry.ne(ABSENT), () => answerUnlessNil(valueAt(table, entry)));
    return indexHandlerOrNil(table);
  };
  walkChain(object, "index", visit, () => answer(noneWord()));
});

/** The table that takes `object[key] = value`, or 0 if `state.handler` does or it is an error. */
export const findReceiver = define("findReceiver", [Word, Word], I32, (object, key) => {
  const visit = (table: Table): Word => {
    when(mayHandle(table.metatable, "newindex").not(), () => answer(table.address));
    const handler = hold(i64At(handlerSlot(table.metatable, eventNumber("newindex"))));
    when(isNil(handler), () => answer(table.address));
    const slot = hold(findSlot(table.address, key));
    when(slot, () => when(isNil(i64At(slot)).not(), () => answer(table.address)));
    return handler;
  };
  walkChain(object, "newindex", visit, () => answer(i32(0)));
});

/**
 * Puts `__call` handlers before the value in `callee` until a function comes first. Answers the new
 * end of the arguments, or 0 having changed nothing.
 */
export const makeCallable = define("makeCallable", [I32, I32], I32, (callee, top) => {
  const value = variable(i64At(callee));
  const extra = variable(i32(0));
  loop((found) => {
    found.jumpIf(isKind(value, Kind.function));
    state.receiver.set(value);
    value.set(handlerOf(value, eventNumber("call")));
    if (!version().chainsCalls)
      when(isKind(value, Kind.function).not(), () => value.set(nilWord()));
    increase(extra, WORD);
    chargeOverhead(2 * STEP_OVERHEAD);
    const { maxCallChain } = version();
    if (maxCallChain) {
      when(extra.gt(maxCallChain * WORD).and(isNil(value).not()), () => {
        state.obstacle.set(Obstacle.callChainTooLong);
        answer(i32(0));
      });
    }
    // A cycle of callable objects would fill any stack.
    when(isNil(value).or(needStackUpTo(state.thread, top.add(extra))), () => {
      when(isNil(value), () => state.obstacle.set(Obstacle.notCallable));
      answer(i32(0));
    });
  });

  moveSlots(callee.add(extra), callee, top.sub(callee));
  forRange(0, extra, WORD, (done) => {
    const slot = hold(callee.add(extra).sub(done));
    moveWord(slot.sub(WORD), handlerOf(i64At(slot), eventNumber("call")));
  });
  answer(top.add(extra));
});

/**
 * Sets up a metamethod's frame above `anchor`, with `count` of the three arguments. Answers the end
 * of the arguments, or 0. The caller fills in the anchor and `returnTo`.
 */
export const stageHandler = define(
  "stageHandler",
  [I32, Word, Word, Word, Word, I32],
  I32,
  (anchor, handler, first, second, third, count) => {
    const frame = hold(anchor.add(Anchor.SIZE));
    [handler, first, second, third].forEach((word, index) =>
      storeWord(frame.add(index * WORD), word),
    );
    const top = variable(frame.add(count.add(1).shl(3)));
    when(isKind(handler, Kind.function).not(), () => top.set(makeCallable(frame, top)));
    Link.at(frame).closure.set(addressOf(i64At(frame)));
    answer(top);
  },
);
