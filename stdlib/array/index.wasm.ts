/** The Wasm of `neap.array`: single elements for its TypeScript, and fast paths for methods and loops. */

import { Userdata, UserdataForm } from "../../src/heap/objects.ts";
import { Guards } from "../../src/kernel/guards.ts";
import type { IntrinsicCase, Intrinsics } from "../../src/kernel/intrinsic.ts";
import { NIL, small, stored, storeInSlot, word, wordOf } from "../../src/kernel/operand.ts";
import {
  arrayOf,
  ELEMENT_ACCESSES,
  userdataOf,
  type ElementAccess,
} from "../../src/kernel/values/elements.ts";
import { rawGet } from "../../src/kernel/tables/access.ts";
import { Table } from "../../src/heap/objects.ts";
import { SCRATCH } from "../../src/heap/statics.ts";
import { smallInteger } from "../../src/kernel/values/numbers.ts";
import { isNil } from "../../src/value/word.ts";
import {
  answer,
  block,
  define,
  forRange,
  hold,
  I32,
  i64,
  i64At,
  VECTOR,
  vectorAt,
} from "../../src/wasm/index.ts";
import { addLanes, multiplyLanes, sumFloats, sumIntegers } from "./lanes.wasm.ts";

/** Where the arrays' metatable has the table of their methods. */
export const METHODS_INDEX = 1;

const ACCESSES = Object.values(ELEMENT_ACCESSES);

/** Writes the case for each kind of element in turn. The caller has checked the arguments, so one applies. */
class AnyAccess extends Guards {
  write(use: (g: Guards, access: ElementAccess) => void): void {
    for (const access of ACCESSES) {
      block((mismatch) => {
        this.mismatch = mismatch;
        use(this, access);
        answer();
      });
    }
  }
}

const readElement = define("readElement", [I32, I32, I32], undefined, (array, index, slot) =>
  new AnyAccess().write((g, { read }) =>
    storeInSlot(slot, read(g, Userdata.at(array), index.toI64())),
  ),
);

const writeElement = define("writeElement", [I32, I32, I32], undefined, (array, index, slot) =>
  new AnyAccess().write((g, { write }) =>
    write(g, Userdata.at(array), index.toI64(), word(hold(i64At(slot)))),
  ),
);

/** Fills a vector with the number in a slot, by storing it in a temporary array of 16 elements of the given kind. */
const spreadNumber = define("spreadNumber", [I32, I32, I32], undefined, (form, slot, target) => {
  const array = Userdata.at(SCRATCH + 2 * VECTOR);
  array.form.set(form);
  array.length.set(VECTOR);
  array.doubleCount.set(form.eq(UserdataForm.f64).mul(VECTOR));
  forRange(1, VECTOR + 1, 1, (index) => writeElement(array.address, index, slot));
  vectorAt(array.address.add(Userdata.SIZE)).storeAt(target);
});

export const ARRAY_EXPORTS = {
  readElement,
  writeElement,
  spreadNumber,
  addLanes,
  multiplyLanes,
  sumFloats,
  sumIntegers,
};

const findMethod: IntrinsicCase = (g, value, name) => {
  const metatable = Table.at(hold(arrayOf(g, value).metatable));
  const methods = g.table(stored(rawGet(metatable, smallInteger(i64(METHODS_INDEX)))));
  const method = rawGet(methods, wordOf(name));
  g.guard(isNil(method).not());
  return stored(method);
};

const nextElement =
  ({ read }: ElementAccess): IntrinsicCase =>
  (g, value, previous) => {
    const index = hold(g.integer(previous).add(1));
    return [small(index), read(g, userdataOf(g, value), index)];
  };

const endOfArray: IntrinsicCase = (g, value, previous) => {
  g.guard(g.integer(previous).eq(arrayOf(g, value).length.toI64()));
  return NIL;
};

export const ARRAY_INTRINSICS: Intrinsics = {
  "neap.array.__index": { cases: [findMethod] },
  "neap.array.iterator": { cases: [...ACCESSES.map(nextElement), endOfArray] },
};
