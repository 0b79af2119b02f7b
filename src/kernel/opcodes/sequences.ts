/** Length and concatenation. */

import { EMPTY_STRING } from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { isKind, isNil, isNumber } from "../../value/word.ts";
import { hold, truth, when, type I32 } from "../../wasm/index.ts";
import type { OpcodeDefinition } from "../machine.ts";
import { integer, object, small, wordOf, type Operand } from "../operand.ts";
import { join } from "../strings/join.ts";
import { eventNumber, handlerOf, mayHandle } from "../tables/metatables.ts";
import { lengthOf } from "../strings/strings.ts";
import { rawLength } from "../tables/access.ts";
import { arrayOf } from "../values/elements.ts";
import { byHandler } from "./arithmetic.ts";

const isString = (value: Operand): I32 => isKind(wordOf(value), Kind.string);

export const len: OpcodeDefinition = {
  uses: ["depth"],
  rare: ["array"],
  cases: {
    table(m, value) {
      const table = m.table(value);
      m.unusually(table.metatable, () =>
        when(mayHandle(table.metatable, "len"), () =>
          m.guard(isNil(handlerOf(wordOf(value), eventNumber("len")))),
        ),
      );
      m.push(integer(rawLength(table, (search) => m.unusually(truth(true), search))));
    },
    string: (m, value) => m.push(small(lengthOf(m.object(value, "string")).toI64())),
    array: (m, value) => m.push(small(arrayOf(m, value).length.toI64())),
    handler(m, value) {
      m.guard(isString(value).not());
      byHandler("len")(m, value);
    },
  },
};

export const concat: OpcodeDefinition = {
  uses: ["slot", "count", "depth"],
  cases: {
    text(m) {
      const start = hold(m.inMemory(0));
      m.mayTakeLong();
      const string = hold(join(start, start.add(m.count.mul(WORD)), EMPTY_STRING));
      m.guard(string);
      m.push(object("string", string));
    },
    // A longer run that needs metamethods faults, and the runtime goes through it pair by pair.
    handler(m) {
      m.guard(m.count.eq(2));
      const [left, right] = [m.slot(0), m.slot(1)];
      const isText = (value: Operand): I32 => isString(value).or(isNumber(wordOf(value)));
      m.guard(isText(left).and(isText(right)).not());
      byHandler("concat")(m, left, right);
    },
  },
};
