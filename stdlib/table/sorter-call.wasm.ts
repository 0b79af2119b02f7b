/** `table.sort` of a short list: calls the quicksort of `sort.ts` straight from the kernel. */

import { Table } from "../../src/heap/objects.ts";
import { CallBack } from "../../src/kernel/call-back.ts";
import { argumentOrNil, declineIf, generalPath } from "../../src/kernel/intrinsic.ts";
import { rawLength } from "../../src/kernel/tables/access.ts";
import { mayHandle } from "../../src/kernel/tables/metatables.ts";
import { smallInteger } from "../../src/kernel/values/numbers.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isFalsy, isKind, isNil, nilWord } from "../../src/value/word.ts";
import { answer, hold, i32At, i64, i64At, select, when } from "../../src/wasm/index.ts";
import { OPERATOR_SORTER, FUNCTION_SORTER } from "./statics.ts";

/** A range this short stays with quicksort, however it splits. */
export const SHORT_LIST = 128;
export const SORTER_SPLITS_PER_BIT = 3;
/** After the list and the order. */
export const SORTER_SLOT = 3;

export const callSorter = generalPath("callSorter", (frame, top, budget) => {
  const [list, order] = [1, 2].map((position) => argumentOrNil(frame, top, position));
  declineIf(isKind(list, Kind.table).not());
  const table = Table.at(hold(addressOf(list)));
  declineIf(mayHandle(table.metatable, "len"));
  const length = rawLength(table);
  when(length.gt(1), () => {
    const sorter = hold(select(isNil(order), i32At(OPERATOR_SORTER), i32At(FUNCTION_SORTER)));
    const isOrder = isNil(order).or(isKind(order, Kind.function));
    declineIf(isOrder.not().or(sorter.not()).or(length.gt(SHORT_LIST)));
    const callBack = new CallBack(frame, SORTER_SLOT, budget);
    const splits = i64(64).sub(length.leadingZeros()).mul(SORTER_SPLITS_PER_BIT);
    i64At(frame, 2 * WORD).set(order);
    const end = callBack.call(sorter, [list, order, ...[i64(1), length, splits].map(smallInteger)]);
    callBack.leaveResultsIf(isFalsy(i64At(callBack.callee)), end);
  });
  i64At(frame).set(nilWord());
  answer(frame);
});
