/**
 * How library functions go on in a fork or a restored VM, from a call that no coroutine may yield across. A generator
 * cannot be copied. So each function here keeps its state in its slots and its stage (`Frame.markStage`), and has an
 * entry that does the rest from those. Stages and slots are part of the snapshot format.
 */

import { checkInteger, isText } from "../src/runtime/frames/arguments.ts";
import {
  ALL_RESULTS,
  type Completion,
  type Continuation,
  type Continuations,
  type Frame,
  type Native,
  type Resumable,
} from "../src/runtime/frames/native.ts";
import { checkText, pushText } from "../src/runtime/frames/operators.ts";
import { closeAll, finishClosing, rethrow } from "../src/runtime/threads/coroutines.ts";
import { vmOf } from "../src/runtime/vm.ts";
import { outputFunctions, printRest } from "./base/output.ts";
import { stepThroughList, valueFunctions } from "./base/values.ts";
import { coroutineFunctions, giveClosed, refuseWrapped } from "./coroutine/index.ts";
import { continuationsOfRequire, keepModule, requireModule, search } from "./package/require.ts";
import { arithmeticMetamethods } from "./string/arithmetic.ts";
import { format, takeText } from "./string/format.ts";
import { gsub, takeReplacement } from "./string/gsub.ts";
import { GsubSlot } from "./string/gsub.wasm.ts";
import { concat, concatFrom, takeItem, unpack, unpackFrom } from "./table/gather.ts";
import { tableFunctions } from "./table/index.ts";
import { LIST, ListStage, popLength } from "./table/list.ts";
import { closeGap, giveRemoved, insert, remove, storeTop } from "./table/move.ts";
import { finish, sort } from "./table/sort.ts";

const always = (): boolean => true;
const hasIntegers = (frame: Frame, ...slots: number[]): boolean =>
  slots.every((slot) => frame.isInteger(slot));

/** For a function that marks no stage. */
function only(continuation: Continuation): Continuations {
  return (stage) => (stage === 0 ? continuation : undefined);
}

function staged(stages: Readonly<Record<number, Continuation>>): Continuations {
  return (stage) => stages[stage];
}

/** The kernel trusts these slots. The buffer has to be full, since it would write into any room that is left. */
function isGsubFrame(frame: Frame): boolean {
  const { subject, pattern, replacement, limit, count, buffer, textLength } = GsubSlot;
  const { copied, matchStart, matchEnd } = GsubSlot;
  const rises = (...numbers: number[]): boolean =>
    numbers.every((number, index) => number >= (numbers[index - 1] ?? 0));
  const [at, length] = [frame.number.bind(frame), frame.stringLength.bind(frame)];
  return (
    frame.top === textLength &&
    [subject, pattern, buffer].every((slot) => frame.isString(slot)) &&
    ["function", "table"].includes(frame.typeOf(replacement)) &&
    hasIntegers(frame, limit, count, copied, matchStart, matchEnd, textLength) &&
    rises(1, at(count), at(limit), 2 ** 31 - 1) &&
    rises(at(copied), at(matchStart), at(matchEnd), length(subject)) &&
    at(textLength) === length(buffer)
  );
}

/** Its slots are the list, the separator, two bounds, the items so far and a key. */
function isConcatFrame(frame: Frame): boolean {
  for (let slot = 5; slot < frame.top; slot++) if (!isText(frame, slot)) return false;
  const hasBounds = frame.top > 4 && hasIntegers(frame, 4, frame.top);
  const isInRange = hasBounds && frame.integer(frame.top) <= frame.integer(4);
  return isInRange && (frame.isNil(2) || frame.isString(2));
}

function afterLength(rest: (frame: Frame, length: bigint) => Resumable): Continuation {
  return { fits: always, goOn: (frame) => rest(frame, popLength(frame)) };
}

function isRemoving(count: number): Continuation["fits"] {
  return (frame) => frame.top === count && hasIntegers(frame, 2, 3);
}

const TABLE_STAGES: Readonly<Record<string, Readonly<Record<number, Continuation>>>> = {
  insert: {
    [ListStage.length]: afterLength(insert),
    [ListStage.copying]: {
      results: 0,
      fits: (frame) => frame.top === 3,
      goOn: (frame) => storeTop(frame, checkInteger(frame, 2)),
    },
    [ListStage.storing]: { results: 0, fits: always, goOn: () => 0 },
  },
  remove: {
    [ListStage.length]: afterLength(remove),
    [ListStage.item]: { fits: isRemoving(3), goOn: (frame) => closeGap(frame) },
    [ListStage.copying]: {
      results: 0,
      fits: isRemoving(4),
      goOn: (frame) => closeGap(frame, true),
    },
    [ListStage.storing]: { results: 0, fits: always, goOn: giveRemoved },
  },
  move: {
    [ListStage.copying]: {
      results: 0,
      fits: (frame) => frame.top >= 4,
      goOn: (frame) => (frame.pushCopy(frame.isNil(5) ? LIST : 5), 1),
    },
  },
  unpack: {
    [ListStage.length]: afterLength(unpack),
    [ListStage.item]: {
      fits: (frame) => frame.top > 3 && hasIntegers(frame, 3, frame.top),
      goOn: (frame) => unpackFrom(frame, takeItem(frame) + 1n),
    },
  },
  concat: {
    [ListStage.length]: afterLength(concat),
    [ListStage.item]: {
      fits: isConcatFrame,
      goOn: (frame) => concatFrom(frame, takeItem(frame), true),
    },
  },
  sort: {
    [ListStage.length]: afterLength(sort),
    0: { fits: (frame) => frame.top === 2 && frame.isNil(2), goOn: finish },
  },
};

/** For a function that has resumed a coroutine, to close its variables. */
export function afterClosing(rest: (frame: Frame, error: number) => Completion): Continuations {
  return (stage) => ({
    results: ALL_RESULTS,
    fits: (frame) => frame.top === stage - 1 && frame.typeOf(1) === "thread",
    goOn: (frame) => rest(frame, finishClosing(vmOf(frame), 1, stage)),
  });
}

/** At stage 0 the kernel has made the call, and has put the argument's position above the arguments. */
const formatting: Continuations = (stage) => ({
  fits(frame) {
    const position = stage || (frame.isInteger(frame.top) ? frame.number(frame.top) : 0);
    return position >= 2 && position <= frame.top - Number(stage === 0) && frame.isString(1);
  },
  goOn: (frame) => (stage ? takeText(frame, frame.top - 1, stage) : format.afterKernelCall(frame)),
});

function listContinuations(): [Native, Continuations][] {
  const givesResult = only({ fits: always, goOn: () => 1 });
  return [
    [gsub, only({ fits: isGsubFrame, goOn: takeReplacement })],
    [requireModule, continuationsOfRequire(search, keepModule)],
    [
      valueFunctions.tostring,
      only({ fits: always, goOn: (frame) => (checkText(frame, frame.top), 1) }),
    ],
    [
      outputFunctions.print,
      (stage) => ({
        fits: (frame) => stage >= 1 && stage <= frame.top,
        goOn: (frame) => printRest(frame, pushText, stage, checkText(frame, frame.top) - 1),
      }),
    ],
    [format, formatting],
    [
      stepThroughList,
      only({ fits: (frame) => frame.top > 0, goOn: (frame) => (frame.isNil(frame.top) ? 1 : 2) }),
    ],
    [coroutineFunctions.close, afterClosing(giveClosed)],
    [refuseWrapped, afterClosing((frame, error) => rethrow(vmOf(frame), 1, error || 1))],
    [
      closeAll,
      (stage) => ({
        results: 0,
        isProtected: true,
        fits: (frame) => stage >= 3 && stage <= frame.top,
        goOn: (frame, succeeded) => closeAll(frame, { stage, succeeded }),
      }),
    ],
    ...Object.values(arithmeticMetamethods).map((each): [Native, Continuations] => [
      each,
      givesResult,
    ]),
    ...Object.entries(TABLE_STAGES).map(([name, stages]): [Native, Continuations] => [
      tableFunctions[name],
      staged(stages),
    ]),
  ];
}

let continuations: ReadonlyMap<Native, Continuations> | undefined;

export function continuationOf(native: Native, stage: number): Continuation | undefined {
  continuations ??= new Map(listContinuations());
  return (native.continuations ?? continuations.get(native))?.(stage);
}
