/** Searching the loaded modules for a function, to name it in a message or a traceback. */

import { Shape, Table } from "../../heap/objects.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { addressOf, isKind, reference } from "../../value/word.ts";
import { answer, block, define, forRange, hold, I32, i32, when } from "../../wasm/index.ts";
import { takeFuel, chargeOverhead } from "../metering.ts";
import { lengthOf } from "../strings/strings.ts";
import { keyAt } from "./shapes.ts";
import { valueAt } from "./storage.ts";

export const MAX_NAME = 200;

/** The first name whose value is the closure, or a table that leads to it within `depth` names; or 0. */
export const findName = define(
  "findName",
  [I32, I32, I32],
  I32,
  (address, closure, depth): void => {
    const table = Table.at(address);
    const shape = Shape.at(hold(table.shape));
    const wanted = hold(reference(Kind.function, closure));
    takeFuel(shape.used.shr(3));
    chargeOverhead(shape.used);
    forRange(0, shape.used, WORD, (entry) =>
      block((next) => {
        const value = hold(valueAt(table, entry));
        next.jumpUnless(value.eq(wanted).or(depth.gt(1).and(isKind(value, Kind.table))));
        const key = hold(keyAt(shape, entry));
        next.jumpUnless(isKind(key, Kind.string));
        next.jumpIf(lengthOf(addressOf(key)).gt(MAX_NAME));
        when(value.ne(wanted), () =>
          next.jumpUnless(findName(addressOf(value), closure, depth.sub(1))),
        );
        answer(addressOf(key));
      }),
    );
    answer(i32(0));
  },
);
