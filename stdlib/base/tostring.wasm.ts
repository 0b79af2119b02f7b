/** Fast paths of `tostring`. */

import { fixedName, SCRATCH } from "../../src/heap/statics.ts";
import { CallBack } from "../../src/kernel/call-back.ts";
import type { Guards } from "../../src/kernel/guards.ts";
import { declineIf, generalPath, type Intrinsic } from "../../src/kernel/intrinsic.ts";
import { isNumberOperand, object, type Operand, wordOf } from "../../src/kernel/operand.ts";
import { code, writeInBase, writeNumber } from "../../src/kernel/strings/decimals.ts";
import { bytesOf, lengthOf, newString } from "../../src/kernel/strings/strings.ts";
import {
  eventNumber,
  handlerOf,
  mayHandle,
  metatableOf,
  typeMetatable,
} from "../../src/kernel/tables/metatables.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isFalsy,
  isKind,
  isNil,
  isNumber,
  isReference,
  kindOf,
  Word,
} from "../../src/value/word.ts";
import {
  answer,
  define,
  hold,
  i32,
  I32,
  i64At,
  select,
  u16At,
  when,
} from "../../src/wasm/index.ts";

const ADDRESS_DIGITS = 8;
/** The slot in which `afterKernelCall` finds what `__tostring` gave. */
export const TEXT_SLOT = 2;

export const nameOfType = define("nameOfType", [Word], I32, (value) => {
  const is = (name: Parameters<typeof fixedName>[0], condition: I32): void =>
    when(condition, () => answer(i32(fixedName(name))));
  is("number", isNumber(value));
  for (const name of ["string", "function", "nil", "table", "userdata", "thread"] as const) {
    is(name, kindOf(value).eq(Kind[name]));
  }
  answer(i32(fixedName("boolean")));
});

/** Whether it is a table, a function, a userdata or a thread. */
export const isObject = (value: Word): I32 =>
  isReference(value).and(
    kindOf(value)
      .sub(Kind.table)
      .below(Kind.thread - Kind.table + 1),
  );

/** `%p`, for an object. Gives the end of the text. */
export function writeAddress(object: Word, target: I32): I32 {
  u16At(target).set(code("0") | (code("x") << 8));
  return writeInBase(addressOf(object).toI64(), 4, i32(ADDRESS_DIGITS), code("a"), target.add(2));
}

/** Writes a name of up to 8 bytes, and gives its end. */
function writeName(name: I32, target: I32): I32 {
  i64At(target).set(i64At(bytesOf(name)));
  return hold(target.add(lengthOf(name)));
}

/** The string that nil or a boolean is written as. */
export function nameOfConstant(value: Word): I32 {
  const falsy = select(isNil(value), i32(fixedName("nil")), i32(fixedName("false")));
  return hold(select(isFalsy(value), falsy, i32(fixedName("true"))));
}

/**
 * Writes what `tostring` gives for a value that is not a string, and answers the end of the text.
 * It answers 0 if the value may have a `__tostring` or a `__name`.
 */
export const writePlainText = define("writePlainText", [Word, I32], I32, (value, target) => {
  const metatable = hold(metatableOf(value));
  when(mayHandle(metatable, "tostring").or(mayHandle(metatable, "name")), () => answer(i32(0)));
  when(isNumber(value), () => answer(writeNumber(value, target).add(target)));
  when(isObject(value).not(), () => answer(writeName(nameOfConstant(value), target)));
  const end = writeName(hold(nameOfType(value)), target);
  u16At(end).set(code(":") | (code(" ") << 8));
  answer(writeAddress(value, end.add(2)));
});

function textUpTo(g: Guards, end: I32): Operand {
  const text = hold(newString(SCRATCH, end.sub(SCRATCH)));
  g.guard(text);
  return object("string", text);
}

const textByHandler = generalPath("textByHandler", (frame, top, nativeStack) => {
  declineIf(top.ne(frame.add(2 * WORD)));
  const value = hold(i64At(frame, WORD));
  const handler = hold(handlerOf(value, eventNumber("tostring")));
  declineIf(isKind(handler, Kind.function).not());
  const callBack = new CallBack(frame, TEXT_SLOT, nativeStack);
  const end = callBack.call(addressOf(handler), [value]);
  callBack.leaveResultsIf(isKind(i64At(callBack.callee), Kind.string).not(), end);
  i64At(frame).set(i64At(callBack.callee));
  answer(frame.add(WORD));
});

export const TOSTRING_INTRINSIC: Intrinsic = {
  cases: [
    (g, value) => {
      g.guard(isNumberOperand(value).and(typeMetatable(Kind.float).not()));
      return textUpTo(g, writeNumber(wordOf(value), SCRATCH).add(SCRATCH));
    },
    (g, value) => {
      const text = g.object(value, "string");
      g.guard(mayHandle(typeMetatable(Kind.string), "tostring").not());
      return object("string", text);
    },
    (g, value) => {
      g.guard(isKind(wordOf(value), Kind.string).not());
      const end = hold(writePlainText(wordOf(value), SCRATCH));
      g.guard(end);
      return textUpTo(g, end);
    },
  ],
  general: textByHandler,
};
