/** Fast paths that tell or ask the collector one thing, without the cost of a library call. */

import { Table } from "../../src/heap/objects.ts";
import { FreeRun } from "../../src/heap/spaces.ts";
import { fixedName, RUNS_IN_USE } from "../../src/heap/statics.ts";
import { storeField } from "../../src/kernel/barrier.ts";
import {
  argumentOrNil,
  declineIf,
  declineUnless,
  generalPath,
} from "../../src/kernel/intrinsic.ts";
import { float, storeInSlot } from "../../src/kernel/operand.ts";
import { host } from "../../src/kernel/protocol.ts";
import { eventNumber, handlerOf, mayHandle } from "../../src/kernel/tables/metatables.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isKind, isNil, reference } from "../../src/value/word.ts";
import {
  answer,
  forRange,
  hold,
  i32,
  i64At,
  increase,
  u16At,
  variable,
  when,
} from "../../src/wasm/index.ts";

/** As `Allocator.usedBytes` does. */
export const countKilobytes = generalPath("countKilobytes", (frame, top) => {
  declineIf(argumentOrNil(frame, top, 1).ne(reference(Kind.string, fixedName("count"))));
  const taken = hold(host.takenBytes());
  declineIf(taken.lt(0));
  const unused = variable(i32(0));
  forRange(0, hold(u16At(RUNS_IN_USE).shl(1)), 2, (at) => {
    const run = FreeRun.at(hold(u16At(at, RUNS_IN_USE + 2)));
    increase(unused, run.limit.sub(run.cursor).add(run.laterBytes));
  });
  storeInSlot(frame, float(hold(taken.sub(unused.toI64().toF64()).mul(1 / 1024))));
  answer(frame.add(WORD));
});

/** For a metatable that may have `__gc`. */
export const setFinalizingMetatable = generalPath("setFinalizingMetatable", (frame, top) => {
  const [value, meta] = [1, 2].map((position) => argumentOrNil(frame, top, position));
  declineUnless(isKind(value, Kind.table).and(isKind(meta, Kind.table)));
  const table = Table.at(hold(addressOf(value)));
  declineIf(mayHandle(table.metatable, "metatable"));
  storeField(table, "metatable", addressOf(meta));
  when(isNil(hold(handlerOf(value, eventNumber("gc")))).not(), () =>
    host.addFinalizer(table.address),
  );
  i64At(frame).set(value);
  answer(frame.add(WORD));
});
