/** string.find, match and gmatch. */

import { Cell, CELL_POINTER, Closure } from "../../src/heap/objects.ts";
import { Link } from "../../src/heap/stack.ts";
import { storeField } from "../../src/kernel/barrier.ts";
import { code } from "../../src/kernel/strings/decimals.ts";
import { bytesOf, lengthOf } from "../../src/kernel/strings/strings.ts";
import { copyOfClosure } from "../../src/kernel/values/closures.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isFalsy, nilWord, reference, smallIntegerOf } from "../../src/value/word.ts";
import {
  answer,
  block,
  forRange,
  hold,
  i32,
  type I32,
  i32At,
  i64,
  type I64,
  i64At,
  type Label,
  type Place,
  select,
  u8At,
  VECTOR,
  when,
} from "../../src/wasm/index.ts";
import {
  allocated,
  type Call,
  countWord,
  meter,
  operation,
  orFail,
  stringWord,
} from "./operation.wasm.ts";
import { asciiRanges, strangersAt } from "./patterns/byte-sets.wasm.ts";
import { firstCapture, storeCaptures } from "./patterns/captures.wasm.ts";
import { boundsOf, programFor } from "./patterns/compile.wasm.ts";
import { searchPattern } from "./patterns/search.wasm.ts";
import { ALL_LANES, findByte, findBytes, lesser, NOT_FOUND } from "./scan.wasm.ts";
import { MATCH_ITERATOR_MODEL } from "./statics.ts";
import { version } from "../../src/kernel/version.ts";

const SPECIALS = "^$*+?.([%-";

export interface Span {
  readonly begin: I32;
  readonly end: I32;
}

export function spanOf(string: I32): Span {
  const begin = hold(bytesOf(string));
  return { begin, end: hold(begin.add(lengthOf(string))) };
}

/** The program of a pattern that may start with `^`. */
export function anchoredProgram({ begin, end }: Span): [program: I32, isAnchored: I32] {
  const isAnchored = hold(begin.lt(end).and(u8At(begin).eq(code("^"))));
  return [programFor(hold(begin.add(isAnchored)), end), isAnchored];
}

/** The offset that the third argument says to start at, or one more than the length if it is past. */
export function startOffset(call: Call, subject: I32): I32 {
  const length = hold(lengthOf(subject).toI64());
  const position = call.integer(3, 1);
  const offset = hold(select(position.lt(0), position.add(length), position.sub(1)));
  return hold(select(offset.lt(0), i64(0), select(offset.gt(length), length.add(1), offset)).low());
}

function searchArguments(call: Call): [subject: Span, pattern: Span, from: I32] {
  const string = call.string(1);
  const [subject, pattern] = [spanOf(string), spanOf(call.string(2))];
  const from = hold(subject.begin.add(startOffset(call, string)));
  if (version().patterns.clampsStart) return [subject, pattern, hold(lesser(from, subject.end))];
  when(from.gt(subject.end), () => call.give(nilWord()));
  return [subject, pattern, from];
}

/** Gives nil if there is no match, and otherwise goes on with the program. */
function searchOnce(call: Call, { begin, end }: Span, pattern: Span, from: I32): I32 {
  const [program, isAnchored] = anchoredProgram(pattern);
  const stop = orFail(searchPattern(program, begin, end, from, isAnchored, NOT_FOUND));
  when(stop.eq(NOT_FOUND), () => call.give(nilWord()));
  return program;
}

function jumpIfSpecial({ begin, end: textEnd }: Span, special: Label): void {
  const end = version().patterns.endsAtZero ? hold(findByte(0, begin, textEnd)) : textEnd;
  const specials = asciiRanges(SPECIALS.replace(/./g, "$&$&"));
  forRange(begin, end, VECTOR, (at) => {
    const hits = strangersAt(specials, at).xor(ALL_LANES);
    const first = hold(hits.trailingZeros());
    special.jumpIf(first.lt(VECTOR).and(at.add(first).lt(end)));
    meter(2 * VECTOR);
  });
}

export const findText = operation("findText", (call) => {
  const [subject, pattern, from] = searchArguments(call);
  const offsetOf = (address: I32): I32 => address.sub(subject.begin);
  block((special) => {
    when(isFalsy(call.argument(4)), () => jumpIfSpecial(pattern, special));
    const length = hold(pattern.end.sub(pattern.begin));
    const start = hold(findBytes(pattern.begin, length, from, subject.end));
    when(start.eq(NOT_FOUND), () => call.give(nilWord()));
    call.give(countWord(offsetOf(start).add(1)), countWord(offsetOf(start).add(length)));
  });
  const program = searchOnce(call, subject, pattern, from);
  i64At(call.top).set(countWord(offsetOf(boundsOf(0).start).add(1)));
  i64At(call.top, WORD).set(countWord(offsetOf(boundsOf(0).end)));
  const rest = call.top.add(2 * WORD);
  when(firstCapture(program).not(), () => answer(rest));
  storeCaptures.tailCall(program, subject.begin, 1, rest);
});

export const matchText = operation("matchText", (call) => {
  const [subject, pattern, from] = searchArguments(call);
  const program = searchOnce(call, subject, pattern, from);
  storeCaptures.tailCall(program, subject.begin, firstCapture(program), call.top);
});

/** The upvalues of gmatch's iterator. `progress` is twice the offset to go on from, plus 1 if no match may end there. */
const Upvalue = { subject: 0, pattern: 1, progress: 2 } as const;
const cellPointer = (closure: I32, index: number): Place<I32> =>
  i32At(closure, Closure.SIZE + index * CELL_POINTER);

export const startMatches = operation("startMatches", (call) => {
  const [subject, pattern] = [call.string(1), call.string(2)];
  giveMatches(call, subject, pattern, startOffset(call, subject));
});

/** Whether another match may not end where this one has. */
export function endsSearchHere(start: I32, end: I32): I32 {
  return version().patterns.matchesEmptyAfterMatch ? start.eq(end) : i32(1);
}

export function giveMatches(call: Call, subject: I32, pattern: I32, offset: I32): void {
  const progress = countWord(offset.shl(1));
  const upvalues = [stringWord(subject), stringWord(pattern), progress];
  call.give(
    reference(Kind.function, copyOfClosure(i32At(MATCH_ITERATOR_MODEL), upvalues, allocated)),
  );
}

export const nextMatch = operation("nextMatch", (call) => {
  const iterator = hold(Link.at(call.frame).closure);
  const cell = (index: number): Cell => Cell.at(cellPointer(iterator, index));
  const upvalue = (index: number): I64 => cell(index).value;
  const { begin, end } = spanOf(hold(addressOf(upvalue(Upvalue.subject))));
  const pattern = spanOf(hold(addressOf(upvalue(Upvalue.pattern))));
  const progress = hold(smallIntegerOf(upvalue(Upvalue.progress)).low());
  const from = hold(begin.add(progress.shr(1)));
  when(from.gt(end), () => call.give());
  const program = programFor(pattern.begin, pattern.end);
  const previousEnd = select(progress.and(1), from, i32(NOT_FOUND));
  const stop = orFail(searchPattern(program, begin, end, from, 0, previousEnd));
  when(stop.eq(NOT_FOUND), () => call.give());
  const results = orFail(storeCaptures(program, begin, firstCapture(program), call.top));
  const isSpent = endsSearchHere(boundsOf(0).start, stop);
  storeField(cell(Upvalue.progress), "value", countWord(stop.sub(begin).shl(1).add(isSpent)));
  answer(results);
});
