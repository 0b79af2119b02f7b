/** Length and concatenation. */

import { EMPTY_STRING } from "../../heap/statics.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { isKind, isNil } from "../../value/word.ts";
import { hold, I32, truth, when } from "../../wasm/index.ts";
import { type OpcodeDefinition, withRole } from "../machine.ts";
import { integer, object, type Operand, small, wordOf } from "../operand.ts";
import { isText, join } from "../strings/join.ts";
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
    handler: withRole("metamethod", (m, value) => {
      m.guard(isString(value).not());
      byHandler("len")(m, value);
    }),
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

    // With more than two operands this faults, and `slow-paths.ts` goes through them in pairs.
    handler: withRole("metamethod", (m) => {
      m.guard(m.count.eq(2));
      const [left, right] = [m.slot(0), m.slot(1)];
      m.guard(
        isText(wordOf(left))
          .and(isText(wordOf(right)))
          .not(),
      );
      byHandler("concat")(m, left, right);
    }),
  },
};
