/**
 * string.gsub. It goes on until it needs Lua code to give a replacement, and then stops with all that
 * it knows in the slots of its frame. So either the kernel or the driver can make that call.
 */

import { Table } from "../../src/heap/objects.ts";
import { EMPTY_STRING } from "../../src/heap/statics.ts";
import { CallBack } from "../../src/kernel/call-back.ts";
import { Work } from "../../src/kernel/fuel-prices.ts";
import { callNative } from "../../src/kernel/intrinsic-entry.ts";
import { declineIf, generalPath } from "../../src/kernel/intrinsic.ts";
import { code } from "../../src/kernel/strings/decimals.ts";
import { isText } from "../../src/kernel/strings/join.ts";
import { bytesOf, characterString } from "../../src/kernel/strings/strings.ts";
import { rawGet } from "../../src/kernel/tables/access.ts";
import { mayHandle } from "../../src/kernel/tables/metatables.ts";
import { moveWord } from "../../src/kernel/values/numbers.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isFalsy,
  isKind,
  isNil,
  isNone,
  isNumber,
  nilWord,
  noneWord,
  smallIntegerOf,
} from "../../src/value/word.ts";
import {
  answer,
  choose,
  define,
  hold,
  i32,
  I32,
  type I64,
  i64At,
  increase,
  loop,
  type Place,
  select,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import {
  append,
  appendValue,
  finishText,
  resumeText,
  setTextAside,
  textLength,
} from "./builder.wasm.ts";
import { anchoredProgram, endsSearchHere, type Span, spanOf } from "./find.wasm.ts";
import {
  Call,
  countWord,
  failIf,
  isProblem,
  isTemporary,
  meter,
  metered,
  needSlotsUpTo,
  orFail,
  stringWord,
} from "./operation.wasm.ts";
import { captureWord, firstCapture, isPosition, storeCaptures } from "./patterns/captures.wasm.ts";
import { boundsOf } from "./patterns/compile.wasm.ts";
import { Program } from "./patterns/program.wasm.ts";
import { searchPattern } from "./patterns/search.wasm.ts";
import { Problem } from "./problems.ts";
import { findByte, NOT_FOUND } from "./scan.wasm.ts";
import { version } from "../../src/kernel/version.ts";

export const GsubSlot = {
  subject: 1,
  pattern: 2,
  replacement: 3,
  limit: 4,
  count: 5,
  /** These three are offsets in the subject. The text so far stands for it up to `copied`. */
  matchStart: 6,
  matchEnd: 7,
  copied: 8,
  buffer: 9,
  textLength: 10,
  /** The anchor of the kernel's calls. A `none` here, which no script can pass, marks a gsub that is being resumed. */
  anchor: 11,
  /** The replacement for the last match, or `none` if the driver has yet to call the function or `__index` for it. */
  value: 12,
  /** The captures to pass to that call, or in the end the two results. */
  output: 13,
} as const;

/** What a step answers when it has the results. Otherwise it is the captures' end, or a Problem. */
export const FINISHED = 0;

const NO_LIMIT = 2 ** 31 - 1;

type SlotName = keyof typeof GsubSlot;
const addressOfSlot = (frame: I32, name: SlotName): I32 => frame.add(GsubSlot[name] * WORD);
const slotOf = (frame: I32, name: SlotName): Place<I64> => i64At(addressOfSlot(frame, name));

/** Appends a replacement string from `at`, where it has a `%`, to its `end`. */
const appendEscapes = define(
  "appendEscapes",
  [I32, I32, I32, I32],
  I32,
  (program, begin, at, end) => {
    loop((done) => {
      meter(Work.replacementEscape);
      const { escapesAnything } = version().patterns;
      // C goes on to the zero that ends its string.
      if (escapesAnything)
        when(at.add(1).eq(end), () => (append(bytesOf(characterString(i32(0))), 1), done.jump()));
      else failIf(at.add(1).eq(end), Problem.replacementEscape);
      const digit = hold(u8At(at, 1).sub(code("0")));
      when(
        digit.below(10),
        () => {
          const capture = hold(select(digit.eq(1), firstCapture(program), digit));
          failIf(capture.gt(Program.at(program).captureCount), Problem.captureIndex, capture);
          const bounds = boundsOf(capture);
          when(
            isPosition(program, capture),
            () => appendValue(hold(countWord(bounds.start.sub(begin).add(1)))),
            () => append(bounds.start, bounds.end.sub(bounds.start)),
          );
        },
        () => {
          if (!escapesAnything) failIf(u8At(at, 1).ne(code("%")), Problem.replacementEscape);
          append(at.add(Number(escapesAnything)), 1);
        },
      );
      const plain = hold(at.add(2));
      done.jumpIf(plain.eq(end));
      at.set(findByte(code("%"), plain, end));
      when(at.gt(plain), () => append(plain, at.sub(plain)));
      done.jumpIf(at.eq(end));
    });
    answer(i32(0));
  },
);

/** Replaces the last match by the value in its slot, and goes on. A Problem changes no slot. */
const substitute = define("substitute", [I32], I32, (frame) => {
  const slot = (name: SlotName): Place<I64> => slotOf(frame, name);
  const numberIn = (name: SlotName): I32 => smallIntegerOf(slot(name)).low();
  const { begin, end } = spanOf(hold(addressOf(slot("subject"))));
  const [program, isAnchored] = anchoredProgram(spanOf(hold(addressOf(slot("pattern")))));
  const limit = hold(select(isAnchored, numberIn("limit").ne(0), numberIn("limit")));
  const count = variable(numberIn("count"));
  const positionNames = ["matchStart", "matchEnd", "copied"] as const;
  const positions = positionNames.map((name) => variable(begin.add(numberIn(name))));
  const [matchStart, matchEnd, copied] = positions;
  const value = variable<I64>(slot("value"));
  resumeText(hold(addressOf(slot("buffer"))), hold(numberIn("textLength")), end.sub(begin));

  const replacement = hold(slot("replacement"));
  const isTemplate = hold(isKind(replacement, Kind.string));
  const template: Span = spanOf(
    hold(select(isTemplate, addressOf(replacement), i32(EMPTY_STRING))),
  );
  const firstEscape = variable(i32(0));

  const dropMatch = (): void => {
    when(matchStart.gt(copied), () => append(copied, matchStart.sub(copied)));
    copied.set(matchEnd);
  };
  const stopToAsk = (capturesEnd: I32): void => {
    needSlotsUpTo(capturesEnd, 0);
    slot("buffer").set(stringWord(setTextAside()));
    slot("textLength").set(countWord(textLength()));
    slot("count").set(countWord(count));
    positionNames.forEach((name, index) => slot(name).set(countWord(positions[index].sub(begin))));
    answer(capturesEnd);
  };

  loop((done, again) => {
    when(isFalsy(value).not(), () => {
      moveWord(addressOfSlot(frame, "output"), value);
      failIf(isText(value).not(), Problem.replacementValue, GsubSlot.output);
      dropMatch();
      appendValue(value);
    });
    done.jumpIf(count.eq(limit));
    const spentEnd = select(endsSearchHere(matchStart, matchEnd), matchEnd, i32(NOT_FOUND));
    const previousEnd = select(count, spentEnd, i32(NOT_FOUND));
    matchEnd.set(orFail(searchPattern(program, begin, end, matchEnd, isAnchored, previousEnd)));
    done.jumpIf(matchEnd.eq(NOT_FOUND));
    matchStart.set(boundsOf(0).start);
    increase(count);
    meter(Work.replacement);

    when(isTemplate, () => {
      when(firstEscape.not(), () =>
        firstEscape.set(findByte(code("%"), template.begin, template.end)),
      );
      dropMatch();
      when(firstEscape.gt(template.begin), () =>
        append(template.begin, firstEscape.sub(template.begin)),
      );
      when(firstEscape.lt(template.end), () =>
        orFail(appendEscapes(program, begin, firstEscape, template.end)),
      );
      again.jump();
    });
    const output = addressOfSlot(frame, "output");
    when(isKind(replacement, Kind.function), () =>
      stopToAsk(orFail(storeCaptures(program, begin, firstCapture(program), output))),
    );
    const table = Table.at(addressOf(replacement));
    slot("output").set(captureWord(program, begin, hold(firstCapture(program))));
    value.set(rawGet(table, slot("output")));
    when(isNil(value), () =>
      when(mayHandle(table.metatable, "index"), () => stopToAsk(output.add(WORD))),
    );
  });

  const result = variable(addressOf(slot("subject")));
  when(copied.gt(begin).or(textLength()), () => {
    append(copied, end.sub(copied));
    result.set(finishText());
  });
  slot("output").set(stringWord(result));
  i64At(addressOfSlot(frame, "output"), WORD).set(countWord(count));
  answer(i32(FINISHED));
});

const beginSubstituting = define("beginSubstituting", [I32, I32], I32, (frame, top) => {
  const call = new Call(frame, top);
  call.string(GsubSlot.subject);
  call.string(GsubSlot.pattern);
  const limit = call.integer(GsubSlot.limit, NO_LIMIT);
  const replacement = call.argument(GsubSlot.replacement);
  const isAsked = isKind(replacement, Kind.table).or(isKind(replacement, Kind.function));
  failIf(isAsked.or(isText(replacement)).not(), Problem.replacementType, GsubSlot.replacement);
  when(isNumber(replacement), () => call.string(GsubSlot.replacement));
  const clamped = select(limit.below(NO_LIMIT), limit.low(), limit.gt(0).mul(NO_LIMIT));
  slotOf(frame, "limit").set(countWord(clamped));
  for (const name of ["count", "matchStart", "matchEnd", "copied", "textLength"] as const)
    slotOf(frame, name).set(countWord(i32(0)));
  for (const name of ["buffer", "anchor", "value"] as const) slotOf(frame, name).set(nilWord());
  substitute.tailCall(frame);
});

export const startGsub = define("startGsub", [I32, I32], I32, (frame, top) =>
  answer(metered(() => beginSubstituting(frame, top), isTemporary)),
);

export const continueGsub = define("continueGsub", [I32], I32, (frame) =>
  answer(metered(() => substitute(frame), isTemporary)),
);

export const gsubWithCalls = generalPath("gsubWithCalls", (frame, top, nativeStack) => {
  const callBack = new CallBack(frame, GsubSlot.anchor, nativeStack);
  const replacement = slotOf(frame, "replacement");
  const anchor = addressOfSlot(frame, "anchor");
  const isUnderWay = top.gt(anchor).and(isNone(i64At(anchor)));
  const firstStep = (): I32 =>
    choose(
      I32,
      isUnderWay,
      () => substitute(frame),
      () => beginSubstituting(frame, top),
    );
  const step = variable(metered(firstStep, isProblem));
  declineIf(isProblem(step));

  loop((done) => {
    done.jumpIf(step.eq(FINISHED));
    // A table's `__index` is left to the driver.
    when(isKind(replacement, Kind.table), () => {
      for (const name of ["anchor", "value"] as const) slotOf(frame, name).set(noneWord());
      callNative.tailCall(frame, step, nativeStack);
    });
    callBack.callUpTo(hold(addressOf(replacement)), step);
    step.set(metered(() => substitute(frame), isProblem));
    when(isProblem(step), () => callBack.leaveValue(hold(slotOf(frame, "value"))));
  });
  const output = addressOfSlot(frame, "output");
  for (const offset of [0, WORD]) i64At(frame, offset).set(i64At(output, offset));
  answer(frame.add(2 * WORD));
});
