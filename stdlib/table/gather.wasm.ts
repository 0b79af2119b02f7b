/**
 * `table.unpack` and `table.concat` of a table with `__index` or `__len`. They gather its length and then its
 * items in the slots above their arguments, so the functions themselves can go on from any point.
 */

import { Table } from "../../src/heap/objects.ts";
import { ENTER } from "../../src/heap/stack.ts";
import { EMPTY_STRING, state } from "../../src/heap/statics.ts";
import { CallBack, OPERATOR_STEPS } from "../../src/kernel/call-back.ts";
import { notePlace } from "../../src/kernel/interpreter/core.ts";
import { argumentOrNil, calling, declineIf } from "../../src/kernel/intrinsic.ts";
import { takeFuel } from "../../src/kernel/metering.ts";
import { integer, storeInSlot } from "../../src/kernel/operand.ts";
import { Obstacle } from "../../src/kernel/protocol.ts";
import { isText, join } from "../../src/kernel/strings/join.ts";
import { rawGet, rawLength } from "../../src/kernel/tables/access.ts";
import { eventNumber, handlerOf } from "../../src/kernel/tables/metatables.ts";
import { smallInteger, storeWord } from "../../src/kernel/values/numbers.ts";
import { placeResults } from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isKind,
  isNil,
  isSmallInteger,
  nilWord,
  reference,
  smallIntegerOf,
} from "../../src/value/word.ts";
import {
  answer,
  forRange,
  hold,
  type I32,
  i32,
  i64,
  i64At,
  increase,
  select,
  truth,
  variable,
  when,
} from "../../src/wasm/index.ts";

/** Where each function keeps the length. The two bounds are just below it. */
export const LengthSlot = { unpack: 4, concat: 5 } as const;
/** `table.concat` puts more items than this through a buffer, to spare the stack. */
export const MAX_JOINED = 1 << 14;

interface Gathered {
  readonly start: I32;
  readonly end: I32;
  /** Leaves the rest to the function itself. */
  giveUp(): void;
}

function gather(name: keyof typeof LengthSlot, frame: I32, top: I32, budget: I32): Gathered {
  const [lengthSlot, isConcat] = [LengthSlot[name], name === "concat"];
  const at = (slot: number | I32): I32 => frame.add(i32(slot).mul(WORD));
  const list = argumentOrNil(frame, top, 1);
  declineIf(isKind(list, Kind.table).not());
  const table = Table.at(hold(addressOf(list)));
  const measure = hold(handlerOf(list, eventNumber("len")));
  when(
    isNil(measure),
    () => declineIf(isNil(hold(handlerOf(list, eventNumber("index"))))),
    () => declineIf(isKind(measure, Kind.function).not()),
  );
  forRange(top, at(lengthSlot), WORD, (slot) => i64At(slot).set(nilWord()));
  const [from, to] = [2, 1].map((below) => hold(i64At(at(lengthSlot - below))));
  for (const bound of [from, to]) declineIf(isNil(bound).or(isSmallInteger(bound)).not());

  const next = variable(i32(lengthSlot));
  const callBack = new CallBack(frame, next, budget);
  const keepResult = (): void => (storeWord(at(next), i64At(callBack.callee)), increase(next));
  const giveUp = (): void => (increase(next, -1), callBack.leaveValue(hold(i64At(at(next)))));
  const needsLength = isConcat ? truth(true) : isNil(to);
  when(
    needsLength.and(isNil(measure).not()),
    () => (takeFuel(OPERATOR_STEPS), callBack.call(addressOf(measure), [list, list])),
    () => storeInSlot(callBack.callee, integer(rawLength(table))),
  );
  keepResult();
  const length = hold(i64At(at(lengthSlot)));
  when(isSmallInteger(length).not(), giveUp);

  const first = hold(select(isNil(from), i64(1), smallIntegerOf(from)));
  const count = hold(
    smallIntegerOf(hold(select(isNil(to), length, to)))
      .sub(first)
      .add(1),
  );
  const room = state.stackLimit.sub(at(next)).shr(3).toI64();
  when(count.ge(room).or(isConcat ? count.gt(MAX_JOINED) : truth(false)), giveUp);
  forRange(0, hold(select(count.gt(0), count.low(), i32(0))), 1, (offset) => {
    notePlace(frame, ENTER);
    takeFuel(1);
    const key = hold(smallInteger(first.add(offset.toI64())));
    const item = hold(rawGet(table, key));
    when(
      isNil(item),
      () => callBack.index(list, key, () => (increase(state.fuel), giveUp())),
      () => storeWord(callBack.callee, item),
    );
    keepResult();
    if (isConcat) when(isText(hold(i64At(at(next.sub(1))))).not(), giveUp);
  });
  return { start: at(lengthSlot + 1), end: at(next), giveUp };
}

export const unpackByHandlers = calling("unpackByHandlers", (frame, top, budget) => {
  const { start, end } = gather("unpack", frame, top, budget);
  answer(placeResults(frame, start, end.sub(start)));
});

export const concatByHandlers = calling("concatByHandlers", (frame, top, budget) => {
  const gap = argumentOrNil(frame, top, 2);
  declineIf(isNil(gap).or(isKind(gap, Kind.string)).not());
  const { start, end, giveUp } = gather("concat", frame, top, budget);
  notePlace(frame, ENTER);
  const text = hold(join(start, end, select(isNil(gap), i32(EMPTY_STRING), addressOf(gap))));
  when(text.not(), () => (state.obstacle.set(Obstacle.none), giveUp()));
  i64At(frame).set(reference(Kind.string, text));
  answer(frame.add(WORD));
});
