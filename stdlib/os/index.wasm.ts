/** The parts of the os library that need nothing from the system. */

import { Table } from "../../src/heap/objects.ts";
import { PageKind } from "../../src/heap/spaces.ts";
import { type Intrinsics } from "../../src/kernel/intrinsic.ts";
import { boolean, float, heapWord, integer, type Operand } from "../../src/kernel/operand.ts";
import { literalString } from "../../src/kernel/strings/strings.ts";
import { rawSetField } from "../../src/kernel/tables/access.ts";
import { initialiseTable } from "../../src/kernel/tables/storage.ts";
import { allocateOrGiveUp } from "../../src/kernel/values/allocate.ts";
import { isExactAsFloat } from "../../src/kernel/values/numbers.ts";
import { WORD } from "../../src/value/layout.ts";
import { answer, define, F64, hold, I32, i32, when } from "../../src/wasm/index.ts";
import { DATE_FIELDS } from "./local-time.ts";

/** What `os.date("*t")` gives, or 0. It takes `isdst`, and then the `DATE_FIELDS`. */
const newDateTable = define(
  "newDateTable",
  [I32, F64, F64, F64, F64, F64, F64, F64, F64],
  I32,
  (isDst, ...numbers) => {
    const fieldBytes = (DATE_FIELDS.length + 1) * WORD;
    const table = allocateOrGiveUp(PageKind.table, Table.SIZE + fieldBytes);
    initialiseTable(table, { fieldBytes: i32(fieldBytes) });
    const set = (name: string, value: Operand): void => {
      const key = literalString(name);
      when(key.not(), () => answer(key));
      when(rawSetField(table, key, heapWord(value)).not(), () => answer(i32(0)));
    };
    DATE_FIELDS.forEach((name, index) => set(name, integer(numbers[index].toI64InRange())));
    set("isdst", boolean(isDst));
    answer(table);
  },
);

export const OS_INTRINSICS: Intrinsics = {
  "os.difftime": {
    cases: [
      (g, later, earlier) => {
        const [end, start] = [hold(g.integer(later)), hold(g.integer(earlier))];
        g.guard(isExactAsFloat(end).and(isExactAsFloat(start)));
        return float(end.toF64().sub(start.toF64()));
      },
    ],
  },
};

export const OS_EXPORTS = { newDateTable };
