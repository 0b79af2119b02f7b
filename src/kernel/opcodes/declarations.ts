/** The opcodes of declared globals and vararg tables. A version that has neither gets no code for them. */

import { OPEN } from "../../../lang/opcodes.ts";
import { Closure, Routine } from "../../heap/objects.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { isFloat, isInteger, nilWord, reference, type Word } from "../../value/word.ts";
import {
  forRange,
  hold,
  i32,
  i64,
  i64At,
  select,
  truth,
  variable,
  when,
} from "../../wasm/index.ts";
import type { Case, OpcodeDefinition } from "../machine.ts";
import { chargeOverhead } from "../metering.ts";
import { isNilOperand } from "../operand.ts";
import { code } from "../strings/decimals.ts";
import { characterString } from "../strings/strings.ts";
import { rawGet } from "../tables/access.ts";
import { fillWithNil } from "../tables/storage.ts";
import { floatOf, hasIntegerValue, integerOf, smallInteger, storeWord } from "../values/numbers.ts";
import { ifStackEndsBefore } from "../values/slot-runs.ts";
import { version } from "../version.ts";
import { originalFrame } from "./calls.ts";

/** A greater `n` is improper. One that is proper may still be too much for any stack. */
const MAX_COUNT = 2 ** 30;
const BEYOND_ANY_STACK = 2 ** 22;

const countKey = (): Word => reference(Kind.string, characterString(i32(code("n"))));

const onlyIf =
  (isEmitted: () => unknown, write: Case): Case =>
  (m) =>
    isEmitted() ? write(m) : m.guard(truth(false));
const hasVarargTables = (): unknown => version().syntax.hasVarargTables;

export const checkUndefined: OpcodeDefinition = {
  uses: ["slot"],
  cases: {
    isNil: onlyIf(
      () => version().syntax.hasGlobalDeclarations,
      (m) => m.guard(isNilOperand(m.slot(0))),
    ),
  },
};

export const varargAt: OpcodeDefinition = {
  uses: ["slot", "results"],
  cases: {
    always: onlyIf(hasVarargTables, (m) => {
      const { parametersEnd } = Routine.at(hold(Closure.at(m.closure).routine));
      const first = hold(originalFrame(m.frame).add(parametersEnd));
      const count = hold(m.frame.sub(WORD).sub(first).shr(3).toI64());
      const target = hold(m.inMemory(0));
      const key = hold(i64At(target));
      const index = variable(i64(0));
      when(isInteger(key), () => index.set(integerOf(key)));
      when(isFloat(key), () => {
        const value = hold(floatOf(key));
        when(hasIntegerValue(value), () => index.set(value.toI64InRange()));
      });
      when(
        index.sub(1).below(count),
        () => storeWord(target, i64At(first.add(index.low().sub(1).shl(3)))),
        () => i64At(target).set(select(key.eq(countKey()), smallInteger(count), nilWord())),
      );
      m.wroteResults(target.add(WORD));
    }),
  },
};

export const varargList: OpcodeDefinition = {
  uses: ["slot", "results"],
  cases: {
    always: onlyIf(hasVarargTables, (m) => {
      const table = m.table(m.slot(0));
      const n = hold(rawGet(table, countKey()));
      m.guard(isInteger(n));
      const count = hold(integerOf(n));
      m.guard(count.below(MAX_COUNT));
      const available = hold(
        select(count.below(BEYOND_ANY_STACK), count.low(), i32(BEYOND_ANY_STACK)).shl(3),
      );
      const wanted = hold(select(m.results.eq(OPEN), available, m.results.mul(WORD)));
      const target = hold(m.inMemory(0));
      ifStackEndsBefore(target.add(wanted), () => m.guard(truth(false)));
      const copied = hold(select(wanted.lt(available), wanted, available));
      chargeOverhead(copied);
      forRange(0, copied, WORD, (at) =>
        storeWord(target.add(at), hold(rawGet(table, smallInteger(at.shr(3).add(1).toI64())))),
      );
      fillWithNil(target.add(copied), target.add(wanted));
      m.wroteResults(target.add(wanted));
    }),
  },
};
