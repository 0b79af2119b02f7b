/** string.format. Which of two mistakes in a directive is reported follows C Lua, and differs by conversion. */

import { CallBack } from "../../src/kernel/call-back.ts";
import { Work } from "../../src/kernel/fuel-prices.ts";
import { declineIf, generalPath } from "../../src/kernel/intrinsic.ts";
import { code, isOneOf } from "../../src/kernel/strings/decimals.ts";
import { bytesOf, lengthOf } from "../../src/kernel/strings/strings.ts";
import {
  eventNumber,
  handlerOf,
  mayHandle,
  typeMetatable,
} from "../../src/kernel/tables/metatables.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isKind, smallIntegerOf } from "../../src/value/word.ts";
import {
  answer,
  block,
  define,
  hold,
  i32,
  I32,
  i64At,
  increase,
  type Int32,
  type Label,
  loop,
  type Place,
  truth,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { isObject, writeAddress, writePlainText } from "../base/tostring.wasm.ts";
import { append, finishText, startText } from "./builder.wasm.ts";
import {
  appendFloat,
  appendInteger,
  appendLiteral,
  appendPadded,
  Directive,
  PIECE,
} from "./directive.wasm.ts";
import { spanOf } from "./find.wasm.ts";
import {
  Call,
  countWord,
  failIf,
  isProblem,
  isTemporary,
  meter,
  operation,
  orFail,
  stringWord,
} from "./operation.wasm.ts";
import { Problem } from "./problems.ts";
import { findByte } from "./scan.wasm.ts";
import { text } from "./statics.ts";

const FIRST_VALUE = 2;
/** "(null)", low byte first. */
const NULL_TEXT = 0x296c6c756e28n;

/** Appends the argument at `position`. One that `isConverted` is the result of `tostring` already. */
function appendArgument(
  call: Call,
  position: I32,
  directive: Directive,
  isBare: I32,
  isConverted: I32,
): void {
  const { conversion, modifiers, width, precision } = directive;
  const value = call.argument(position);
  const [start, end] = [variable(i32(PIECE)), variable(i32(PIECE))];
  block((appended) => {
    block((written) => {
      const on = (letters: string, then: Label, write: () => void): void =>
        when(isOneOf(conversion, letters), () => (write(), then.jump()));
      on("s", written, () => {
        when(
          isKind(value, Kind.string),
          () => {
            const hasHandler = mayHandle(typeMetatable(Kind.string), "tostring");
            failIf(isConverted.not().and(hasHandler), Problem.needsText, position);
            start.set(bytesOf(addressOf(value)));
            end.set(start.add(lengthOf(addressOf(value))));
          },
          () => {
            end.set(writePlainText(value, PIECE));
            failIf(end.not(), Problem.needsText, position);
          },
        );
        written.jumpIf(isBare);
        failIf(findByte(0, start, end).ne(end), Problem.containsZeros, position);
        directive.allowOnly("-.");
        when(precision.below(end.sub(start)), () => end.set(start.add(precision)));
      });
      on("dixXou", appended, () => {
        const integer = call.integer(position);
        when(
          isOneOf(conversion, "di"),
          () => directive.allowOnly("-+ 0."),
          () => directive.allowOnly("-#0."),
        );
        when(conversion.eq(code("u")), () => directive.allowOnly("-0."));
        orFail(appendInteger(integer, conversion, modifiers, width, precision));
      });
      on("fgeGEaA", appended, () => {
        when(isOneOf(conversion, "aA"), () => directive.allowOnly("-+ #0."));
        const float = call.number(position);
        directive.allowOnly("-+ #0.");
        orFail(appendFloat(float, conversion, modifiers, width, precision));
      });
      on("q", appended, () => {
        failIf(isBare.not(), Problem.modifiedLiteral);
        orFail(appendLiteral(value, position));
      });
      on("c", written, () => {
        directive.allowOnly("-");
        u8At(PIECE).set(call.integer(position).low());
        increase(end);
      });
      on("p", written, () => {
        directive.allowOnly("-");
        i64At(PIECE).set(NULL_TEXT);
        increase(end, "(null)".length);
        when(isObject(value).or(isKind(value, Kind.string)), () =>
          end.set(writeAddress(value, start)),
        );
      });
      failIf(truth(true), Problem.badConversion, text.directive);
    });
    orFail(appendPadded(start, end.sub(start), 0, modifiers, width));
  });
}

/** Appends the text between directives. `write` starts with `at` just after a `%`, and moves it past the directive. */
export function eachDirective(at: Place<I32>, end: I32, write: (percent: I32) => void): void {
  loop((done, again) => {
    done.jumpIf(at.eq(end));
    const percent = hold(findByte(code("%"), at, end));
    when(percent.gt(at), () => append(at, percent.sub(at)));
    done.jumpIf(percent.eq(end));
    meter(Work.formattedValue);
    at.set(percent.add(1));
    when(at.lt(end).and(u8At(at).eq(code("%"))), () => (append(at, 1), increase(at), again.jump()));
    write(percent);
  });
}

/**
 * Appends the format from `offset` on, where the next value is the argument at `position`.
 * The arguments up to `converted` need no `tostring`. A Problem leaves its directive's offset in `text.directive`.
 */
const appendFormatted = define(
  "appendFormatted",
  [I32, I32, I32, I32, I32],
  I32,
  (frame, top, offset, position, converted) => {
    const call = new Call(frame, top);
    const { begin, end } = spanOf(call.string(1));
    const at = variable(begin.add(offset));
    startText(0);
    eachDirective(at, end, (percent) => {
      failIf(position.gt(call.count), Problem.noValue, position);
      text.directive.set(percent.sub(begin));
      const directive = new Directive(at, end);
      appendArgument(call, position, directive, at.eq(percent.add(1)), position.le(converted));
      increase(at);
      increase(position);
    });
    answer(i32(0));
  },
);

function formatAll(call: Call, converted: Int32): void {
  orFail(appendFormatted(call.frame, call.top, 0, FIRST_VALUE, converted));
  call.give(stringWord(finishText()));
}

export const formatText = operation("formatText", (call) => formatAll(call, 0));

/** Each conversion formats all that comes before it again, so more arguments are left to `format.ts`. */
const MAX_CONVERTED = 8;

/** Replaces each argument that needs it by what its `__tostring` gives. Meanwhile the slot above them has its position. */
export const formatWithCalls = generalPath("formatWithCalls", (frame, top, nativeStack) =>
  loop(() => {
    const end = formatText.attempt(frame, top);
    when(isProblem(end).not(), () => (i64At(frame).set(i64At(top)), answer(frame.add(WORD))));
    const { count } = new Call(frame, top);
    declineIf(end.ne(Problem.needsText).or(count.gt(MAX_CONVERTED)));
    const slot = hold(frame.add(text.detail.mul(WORD)));
    i64At(top).set(countWord(text.detail));
    const handler = hold(handlerOf(i64At(slot), eventNumber("tostring")));
    declineIf(isKind(handler, Kind.function).not());
    declineIf(mayHandle(typeMetatable(Kind.string), "tostring"));
    const callBack = new CallBack(frame, count.add(2), nativeStack);
    const results = callBack.call(addressOf(handler), [i64At(slot)]);
    const isText = isKind(i64At(callBack.callee), Kind.string);
    callBack.leaveResultsIf(
      isText.not().or(mayHandle(typeMetatable(Kind.string), "tostring")),
      results,
    );
    i64At(slot).set(i64At(callBack.callee));
  }),
);

/** For when `tostring` has been applied to every argument that needs it. */
export const formatConverted = operation("formatConverted", (call) => formatAll(call, call.count));

/**
 * Looks for the next argument that needs `tostring`, and gives its position as 0 if the format ends or fails
 * first. It takes no fuel. The last three slots are not arguments, but the numbers that `appendFormatted` takes.
 */
export const findUnconverted = operation("findUnconverted", ({ frame, top }) => {
  const end = hold(top.sub(3 * WORD));
  const numberAt = (index: number): I32 => smallIntegerOf(hold(i64At(end, index * WORD))).low();
  const outcome = hold(appendFormatted(frame, end, numberAt(0), numberAt(1), numberAt(2)));
  failIf(isTemporary(outcome), outcome);
  failIf(truth(true), Problem.needsText, 0);
});
