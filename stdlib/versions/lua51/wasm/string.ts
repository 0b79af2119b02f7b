/** The operations of the string library that Lua 5.1 has in another form. Each has the name of the one that it replaces. */

import { EMPTY_STRING } from "../../../../src/heap/statics.ts";
import { Work } from "../../../../src/kernel/fuel-prices.ts";
import { code, isDigit, isOneOf } from "../../../../src/kernel/strings/decimals.ts";
import { bytesOf, lengthOf } from "../../../../src/kernel/strings/strings.ts";
import {
  answer,
  block,
  define,
  type F64,
  forRange,
  hold,
  I32,
  i32,
  i32At,
  type I64,
  increase,
  type Place,
  select,
  truth,
  u8At,
  variable,
  when,
} from "../../../../src/wasm/index.ts";
import { giveRepeated } from "../../../string/basic.wasm.ts";
import { append, extendText, finishText, startText } from "../../../string/builder.wasm.ts";
import {
  appendFloat,
  appendInteger,
  appendPadded,
  Modifier,
  NO_PRECISION,
  PIECE,
} from "../../../string/directive.wasm.ts";
import { giveMatches, spanOf } from "../../../string/find.wasm.ts";
import { eachDirective } from "../../../string/format.wasm.ts";
import {
  type Call,
  failIf,
  meter,
  operation,
  orFail,
  stringWord,
  truncated,
} from "../../../string/operation.wasm.ts";
import { Problem } from "../../../string/problems.ts";
import { findByte } from "../../../string/scan.wasm.ts";

const FLAGS = ["-", "+", " ", "#", "0"] as const;
/** A string this long is not given to C's `sprintf`, which would end it at a zero byte. */
const LONG_STRING = 100;
const ESCAPES = { '"': '\\"', "\\": "\\\\", "\n": "\\\n", "\r": "\\r", "\0": "\\000" };

/** The flags, width and precision of a directive, in which any flag may go with any conversion. */
class Directive {
  readonly modifiers = variable(i32(0));
  readonly width = variable(i32(0));
  readonly precision = variable(i32(NO_PRECISION));
  readonly conversion = variable(i32(0));

  /** Reads from `at`, just after the `%`, and leaves that at the conversion. */
  constructor(at: Place<I32>, end: I32) {
    const { modifiers, width, precision, conversion: next } = this;
    const peek = (): void => next.set(select(at.lt(end), u8At(at), i32(0)));
    const take = (): void => (increase(at), peek());
    const readTwoDigits = (number: Place<I32>): void =>
      forRange(0, 2, 1, (_, done) => {
        done.jumpUnless(isDigit(next));
        number.set(number.mul(10).add(next.sub(code("0"))));
        take();
      });
    peek();
    when(next.le(code("9")), () => {
      forRange(0, FLAGS.length + 1, 1, (count, done) => {
        const bit = hold(
          FLAGS.reduce((bits, flag) => bits.or(next.eq(code(flag)).mul(Modifier[flag])), i32(0)),
        );
        done.jumpUnless(bit);
        failIf(count.eq(FLAGS.length), Problem.longDirective);
        modifiers.set(modifiers.or(bit));
        take();
      });
      readTwoDigits(width);
      when(next.eq(code(".")), () => (take(), precision.set(0), readTwoDigits(precision)));
      failIf(isDigit(next), Problem.badModifiers);
    });
  }

  /** The flags without those that C ignores, unless `applies`. */
  without(flags: number, applies: I32 = truth(true)): I32 {
    return this.modifiers.and(select(applies, i32(~flags), i32(-1)));
  }
}

/** Appends up to four bytes. */
function appendConstant(bytes: string): void {
  const packed = [...bytes].reduceRight((word, each) => (word << 8) | code(each), 0);
  i32At(extendText(i32(bytes.length))).set(packed);
}

const appendQuoted = define("appendOldQuoted", [I32], I32, (string) => {
  const { begin, end } = spanOf(string);
  const plain = variable(begin);
  appendConstant('"');
  forRange(begin, end, 1, (at) => {
    const byte = hold(u8At(at));
    meter(Work.quotedByte);
    when(isOneOf(byte, Object.keys(ESCAPES).join("")), () => {
      append(plain, at.sub(plain));
      plain.set(at.add(1));
      for (const [each, escape] of Object.entries(ESCAPES))
        when(byte.eq(code(each)), () => appendConstant(escape));
    });
  });
  append(plain, end.sub(plain));
  appendConstant('"');
  answer(i32(0));
});

/** As C casts a double to an unsigned integer on x86-64. */
const truncatedUnsigned = (value: F64): I64 =>
  select(value.ge(2 ** 63), truncated(value.sub(2 ** 63)).xor(2n ** 63n), truncated(value));

function appendArgument(call: Call, position: I32, directive: Directive): void {
  const { conversion, modifiers, width, precision } = directive;
  const spaced = directive.without(Modifier["0"]);
  block((appended) => {
    const on = (letters: string, write: () => I32): void =>
      when(isOneOf(conversion, letters), () => (orFail(write()), appended.jump()));
    on("s", () => {
      const string = call.string(position);
      const [start, length] = [hold(bytesOf(string)), variable(lengthOf(string))];
      when(precision.below(length), () => length.set(precision));
      when(length.lt(LONG_STRING), () =>
        length.set(findByte(0, start, start.add(length)).sub(start)),
      );
      return appendPadded(start, length, 0, spaced, width);
    });
    on("di", () =>
      appendInteger(
        call.integer(position),
        conversion,
        directive.without(Modifier["#"]),
        width,
        precision,
      ),
    );
    on("xXou", () => {
      const value = truncatedUnsigned(hold(call.number(position)));
      const flags = directive
        .without(Modifier["#"], conversion.eq(code("u")))
        .and(~(Modifier["+"] | Modifier[" "]));
      return appendInteger(value, conversion, flags, width, precision);
    });
    on("fgeGE", () => appendFloat(call.number(position), conversion, modifiers, width, precision));
    on("q", () => appendQuoted(call.string(position)));
    on("c", () => {
      const given = hold(call.number(position));
      const byte = hold(select(given.abs().lt(2 ** 31), given.toI64().low().and(0xff), i32(0)));
      u8At(PIECE).set(byte);
      // The text ends at a zero byte, and so has only the spaces before it.
      const spaces = select(modifiers.and(Modifier["-"]), i32(0), width.sub(1));
      return appendPadded(PIECE, byte.ne(0), 0, spaced, select(byte, width, spaces));
    });
    failIf(truth(true), Problem.badConversion, conversion);
  });
}

const formatText = operation("formatText", (call) => {
  const { begin, end } = spanOf(call.string(1));
  const [at, position] = [variable(begin), variable(i32(1))];
  startText(0);
  eachDirective(at, end, () => {
    increase(position);
    failIf(position.gt(call.count), Problem.noValue, position);
    appendArgument(call, position, new Directive(at, end));
    increase(at);
  });
  call.give(stringWord(finishText()));
});

export const STRING_OPERATIONS = {
  "string.format": formatText,
  "string.gmatch": operation("startMatches", (call) =>
    giveMatches(call, call.string(1), call.string(2), i32(0)),
  ),
  "string.rep": operation("repeatText", (call) =>
    giveRepeated(
      call,
      call.string(1),
      hold(call.integer(2).low().toSignedI64()),
      i32(EMPTY_STRING),
    ),
  ),
};
