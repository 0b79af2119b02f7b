/** Jumps and the two `for` loops. */

import type { Table } from "../../heap/objects.ts";
import { state } from "../../heap/statics.ts";
import { isInteger, isNil, nilWord } from "../../value/word.ts";
import {
  block,
  choose,
  f64,
  type F64,
  hold,
  type I32,
  I64,
  i64,
  select,
  truth,
  variable,
  when,
} from "../../wasm/index.ts";
import { type Machine, onFloats, onIntegers, type OpcodeDefinition } from "../machine.ts";
import { float, integer, isNilOperand, type Operand, small, stored, wordOf } from "../operand.ts";
import { entryAt, nextPosition, NO_POSITION, payForSearch, rawGet } from "../tables/access.ts";
import { mayHandle } from "../tables/metatables.ts";
import { isInArray, itemAt, shapeOf, valueAt } from "../tables/storage.ts";
import { variant } from "../variant.ts";
import { version } from "../version.ts";

export const jump: OpcodeDefinition = { cases: { always: (m) => m.jump() } };

export const loop: OpcodeDefinition = {
  uses: ["cost"],
  cases: {
    always(m) {
      m.safepoint();
      m.jumpBack();
    },
  },
};

export const For = { index: 0, limit: 1, step: 2, variable: 3 } as const;

/** Replaces the limit by the last value that the index will take, so that stepping cannot overflow. */
export function startIntegerLoop(m: Machine, start: I64, limit: I64, step: I64): void {
  const isUpward = step.gt(0);
  when(select(isUpward, start.gt(limit), start.lt(limit)), () => m.jump());
  const last = choose(
    I64,
    step.eq(1).or(step.eq(-1)),
    () => limit,
    () => {
      const distance = select(isUpward, limit.sub(start), start.sub(limit));
      return start.add(distance.divUnsigned(select(isUpward, step, i64(0).sub(step))).mul(step));
    },
  );
  m.setSlot(For.limit, integer(last));
  m.setSlot(For.variable, m.slot(For.index));
}

function integerStep(m: Machine): I64 {
  const step = m.integer(m.slot(For.step));
  m.guard(step.ne(0));
  return step;
}

export function isWithin(index: F64, limit: F64, step: F64): I32 {
  if (step.known !== undefined) return step.known > 0 ? index.le(limit) : index.ge(limit);
  const isUpward = step.gt(0);
  return isUpward.and(index.le(limit)).or(isUpward.not().and(index.ge(limit)));
}

export const forPrepare: OpcodeDefinition = {
  rare: ["floatLimit", "floats"],
  uses: ["slot"],
  cases: {
    integers(m) {
      const [start, limit] = [m.integer(m.slot(For.index)), m.integer(m.slot(For.limit))];
      startIntegerLoop(m, start, limit, integerStep(m));
    },
    floatLimit: onFloats((m) => {
      const [start, given] = [m.integer(m.slot(For.index)), hold(m.float(m.slot(For.limit)))];
      const step = integerStep(m);
      // Lua takes a NaN for a limit below every integer.
      const limit = hold(select(given.eq(given), given, f64(-Infinity)));
      // A limit beyond the integers, on the side that the loop moves away from, is never reached.
      when(select(step.gt(0), limit.ge(-(2 ** 63)), limit.lt(2 ** 63)).not(), () => m.jump());
      startIntegerLoop(
        m,
        start,
        hold(select(step.gt(0), limit.floor(), limit.ceil()).toI64()),
        step,
      );
    }),
    floats: onFloats((m) => {
      const [first, third] = [m.slot(For.index), m.slot(For.step)];
      m.guard(
        isInteger(wordOf(first))
          .and(isInteger(wordOf(third)))
          .not(),
      );
      const [start, limit, step] = [For.index, For.limit, For.step].map((offset) =>
        hold(m.number(m.slot(offset))),
      );
      m.guard(step.ne(0));
      when(select(step.gt(0), limit.lt(start), start.lt(limit)), () => m.jump());
      [start, limit, step, start].forEach((value, offset) => m.setSlot(offset, float(value)));
    }),
  },
};

function goRound(m: Machine, goesOn: I32, index: Operand): void {
  when(goesOn.not(), () => m.next());
  m.safepoint();
  m.setSlot(For.index, index);
  m.setSlot(For.variable, m.slot(For.index));
  m.jumpBack();
}

export const forLoop: OpcodeDefinition = {
  uses: ["slot", "cost"],
  cases: {
    integers: onIntegers((m, stride) => {
      const [index, last] = [m.integer(m.slot(For.index)), m.integer(m.slot(For.limit))];
      const step = m.integer(stride);
      goRound(m, index.ne(last), integer(index.add(step)));
    }),
    floats: onFloats((m, stride) => {
      const [index, limit] = [m.float(m.slot(For.index)), m.float(m.slot(For.limit))];
      const step = hold(m.number(stride));
      const next = hold(m.number(float(index.add(step))));
      goRound(m, isWithin(next, limit, step), float(next));
    }),
  },
};

export const ForIn = { iterator: 0, state: 1, control: 2, position: 4, key: 5, value: 6 } as const;

/** The table that the loop goes through, if `iterator` is its iterator. */
function tableUnder(m: Machine, iterator: I32): Table {
  m.guard(m.count.le(2));
  m.guard(m.object(m.slot(ForIn.iterator), "function").eq(iterator));
  return m.table(m.slot(ForIn.state));
}

/** Where `next` has got to. It starts only from a nil control value, and never updates that. */
function positionOf(m: Machine): I32 {
  const position = m.integer(m.slot(ForIn.position));
  m.guard(position.below(2 ** 30));
  // A hook should see each call, so a loop that starts under one takes the general way.
  const mayStart = isNilOperand(m.slot(ForIn.control)).and(variant().traced ? 0 : 1);
  m.guard(position.ne(0).or(mayStart));
  return hold(position.low());
}

function enterBody(m: Machine, counter: number, next: Operand, key: Operand, value: Operand): void {
  m.setSlot(ForIn.value, value);
  m.setSlot(ForIn.key, key);
  m.setSlot(counter, next);
  m.jump();
}

export const iterate: OpcodeDefinition = {
  uses: ["slot", "count"],
  cases: {
    ipairs(m) {
      const table = tableUnder(m, state.ipairsFunction);
      m.guard(truth(!variant().traced));
      const index = hold(m.integer(m.slot(ForIn.control)).add(1));
      m.guard(index.below(2 ** 31));
      const value = variable(nilWord());
      when(
        isInArray(table, index),
        () => value.set(itemAt(table, index.low().sub(1))),
        () =>
          when(shapeOf(table).isDictionary, () => value.set(rawGet(table, wordOf(integer(index))))),
      );
      when(isNil(value), () => {
        if (!version().hasRawLists) m.guard(mayHandle(table.metatable, "index").not());
        m.jumpToExit();
      });
      enterBody(m, ForIn.control, small(index), small(index), stored(value));
    },
    items(m) {
      const table = tableUnder(m, state.nextFunction);
      const position = positionOf(m);
      m.guard(position.lt(table.arraySize));
      const value = hold(itemAt(table, position));
      m.guard(isNil(value).not());
      const next = small(position.add(1).toI64());
      enterBody(m, ForIn.position, next, next, stored(value));
    },
    entries(m) {
      const table = tableUnder(m, state.nextFunction);
      const position = variable(positionOf(m));
      block((found) => {
        const entry = hold(position.sub(table.arraySize));
        when(entry.below(shapeOf(table).used.shr(3)), () =>
          found.jumpUnless(isNil(valueAt(table, entry.shl(3)))),
        );
        const start = variable<I32>(position);
        m.mayTakeLong();
        position.set(nextPosition(table.address, start));
        payForSearch(table, start, position);
        when(position.eq(NO_POSITION), () => m.jumpToExit());
      });
      const [key, value] = entryAt(table, position);
      enterBody(m, ForIn.position, small(position.add(1).toI64()), stored(key), stored(value));
    },
    general(m) {
      // Once `next` has started on its position, the control value is out of date.
      m.guard(m.integer(m.slot(ForIn.position)).eq(0));
      for (let offset = 0; offset < 3; offset++) m.setSlot(ForIn.key + offset, m.slot(offset));
    },
  },
};

export const iterateTest: OpcodeDefinition = {
  uses: ["slot"],
  cases: {
    always(m) {
      const key = m.slot(ForIn.key);
      when(isNilOperand(key), () => m.jump());
      // What the body learns of the key says nothing of the first control value, which is often nil.
      m.setSlot(ForIn.control, key.type === "word" ? { ...key, id: 0 } : key);
    },
  },
};
