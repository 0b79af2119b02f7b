/**
 * Compiles patterns, and remembers them by the address of their text. Nothing keeps a program alive:
 * a collection frees them all and empties the cache. No charge depends on what the cache holds.
 */

import { MAX_OBJECT, PageKind } from "../../../src/heap/spaces.ts";
import { chargeOverhead } from "../../../src/kernel/metering.ts";
import { code } from "../../../src/kernel/strings/decimals.ts";
import { allocateOrGiveUp } from "../../../src/kernel/values/allocate.ts";
import {
  answer,
  define,
  discard,
  hold,
  i32,
  I32,
  i32At,
  increase,
  type Int32,
  type Label,
  loop,
  type Place,
  record,
  select,
  u8At,
  variable,
  type ViewOf,
  when,
} from "../../../src/wasm/index.ts";
import { allocated, meter } from "../operation.wasm.ts";
import { Problem } from "../problems.ts";
import { CAPTURE_BOUNDS, MAX_CAPTURES, PROGRAMS, PROGRAMS_SIZE } from "../statics.ts";
import {
  addEscaped,
  addRange,
  allBytes,
  difference,
  inverse,
  noBytes,
  overlap,
  type Rows,
  rowsAt,
  storeRows,
  union,
} from "./byte-sets.wasm.ts";
import {
  FIRST_ITEM,
  guideOf,
  Item,
  ITEM_SIZE,
  ItemKind,
  leadingSetOf,
  Program,
  setOf,
} from "./program.wasm.ts";
import { version } from "../../../src/kernel/version.ts";

/** Compiling an item takes about as long as copying this many bytes. */
const PIECE_OVERHEAD = 256;
const UNCLOSED = 0;

/** Where a capture of the last match starts and ends. Number 0 is the whole match. */
const Bounds = record({ start: "i32", end: "i32" });
export const boundsOf = (capture: Int32): ViewOf<typeof Bounds> =>
  Bounds.at(i32(capture).mul(Bounds.SIZE).add(CAPTURE_BOUNDS));
export const bitOfCapture = (capture: I32): I32 => i32(1).shl(capture.sub(1));

/** Fills `set` from just after a `[`, and answers the place after its `]`. */
const readBrackets = define("readBrackets", [I32, I32, I32], I32, (set, at, end) => {
  const isNegated = hold(at.lt(end).and(u8At(at).eq(code("^"))));
  increase(at, isNegated);
  // The first byte never closes the set.
  const close = variable(at);
  loop((found) => {
    chargeOverhead(PIECE_OVERHEAD >> 4);
    increase(close, u8At(close).eq(code("%")).add(1));
    when(close.ge(end), () => answer(i32(UNCLOSED)));
    found.jumpIf(u8At(close).eq(code("]")));
  });
  loop((done, again) => {
    done.jumpIf(at.ge(close));
    chargeOverhead(PIECE_OVERHEAD);
    const byte = hold(u8At(at));
    when(byte.eq(code("%")), () => {
      discard(addEscaped(set, u8At(at, 1)));
      increase(at, 2);
      again.jump();
    });
    const isRange = u8At(at, 1).eq(code("-")).and(at.add(2).lt(close));
    increase(at, isRange.shl(1));
    addRange(set, byte, u8At(at));
    increase(at);
  });
  when(isNegated, () => storeRows(set, inverse(rowsAt(set))));
  answer(close.add(1));
});

/** Writes the code that reads one item. Each way through it ends at `added` or at `finished`. */
class ItemReader {
  constructor(
    private readonly program: ViewOf<typeof Program>,
    private readonly item: I32,
    private readonly at: Place<I32>,
    private readonly end: I32,
    private readonly added: Label,
    private readonly finished: Label,
  ) {}

  read(): void {
    const { at, end } = this;
    const set = setOf(this.item);
    storeRows(set, noBytes());
    when(at.eq(end), () => this.finish(ItemKind.accept));
    const byte = variable(this.take());
    const is = (character: string): I32 => byte.eq(code(character));
    when(is("("), () => this.openCapture());
    when(is(")"), () => this.closeCapture());
    when(is("$").and(at.eq(end)), () => this.add(ItemKind.subjectEnd));
    when(is("["), () => (this.readSet(), this.readRepetition(ItemKind.one)));
    when(is("."), () => (storeRows(set, allBytes()), this.readRepetition(ItemKind.one)));
    when(is("%"), () => this.readEscape());
    addRange(set, byte, byte);
    this.readRepetition(ItemKind.byte, byte);
  }

  private take(): I32 {
    const byte = hold(u8At(this.at));
    increase(this.at);
    return byte;
  }

  private isNext(character: string): I32 {
    return this.at.lt(this.end).and(u8At(this.at).eq(code(character)));
  }

  private ifNext(character: string, then: () => void): void {
    when(this.isNext(character), () => (increase(this.at), then()));
  }

  private add(kind: Int32, operand: Int32 = 0, then = this.added): void {
    Item.at(this.item).kind.set(kind);
    Item.at(this.item).operand.set(operand);
    then.jump();
  }

  private finish(kind: number, operand = 0): void {
    storeRows(setOf(this.item), allBytes());
    this.add(kind, operand, this.finished);
  }

  private failIf(condition: I32, problem: number): void {
    when(condition, () => this.finish(ItemKind.malformed, problem));
  }

  private openCapture(): void {
    const { captureCount, positionCaptures, unfinishedCaptures } = this.program;
    this.failIf(captureCount.eq(MAX_CAPTURES), Problem.tooManyCaptures);
    increase(captureCount);
    const markAmong = (captures: Place<I32>): void => {
      increase(captures, bitOfCapture(captureCount));
      this.add(ItemKind.mark, boundsOf(captureCount).address.add(Bounds.start));
    };
    this.ifNext(")", () => markAmong(positionCaptures));
    markAmong(unfinishedCaptures);
  }

  private closeCapture(): void {
    const { unfinishedCaptures } = this.program;
    this.failIf(unfinishedCaptures.not(), Problem.unopenedCapture);
    const capture = hold(i32(32).sub(unfinishedCaptures.leadingZeros()));
    unfinishedCaptures.set(unfinishedCaptures.xor(bitOfCapture(capture)));
    this.add(ItemKind.mark, boundsOf(capture).address.add(Bounds.end));
  }

  private readSet(): void {
    this.at.set(readBrackets(setOf(this.item), this.at, this.end));
    this.failIf(this.at.eq(UNCLOSED), Problem.missingBracket);
  }

  private readEscape(): void {
    const { at, end } = this;
    this.failIf(at.eq(end), Problem.endsWithPercent);
    const byte = this.take();
    when(byte.eq(code("b")), () => {
      this.failIf(at.add(2).gt(end), Problem.missingBalance);
      const opener = this.take();
      addRange(setOf(this.item), opener, opener);
      this.add(ItemKind.balance, this.take());
    });
    when(byte.eq(code("f")), () => {
      this.ifNext("[", () => (this.readSet(), this.add(ItemKind.frontier)));
      this.finish(ItemKind.malformed, Problem.missingFrontier);
    });
    const digit = hold(byte.sub(code("0")));
    when(digit.below(10), () => this.addRepeat(digit));
    const isClass = hold(addEscaped(setOf(this.item), byte));
    this.readRepetition(select(isClass, i32(ItemKind.one), i32(ItemKind.byte)), byte);
  }

  private addRepeat(capture: I32): void {
    const { captureCount, positionCaptures, unfinishedCaptures } = this.program;
    const bit = hold(bitOfCapture(capture));
    Item.at(this.item).detail.set(capture);
    const isUnknown = capture.sub(1).atOrAbove(captureCount);
    this.failIf(isUnknown.or(unfinishedCaptures.and(bit)), Problem.captureIndex);
    // A back-reference to a position capture never matches, so it gets an empty set.
    when(positionCaptures.and(bit), () => this.add(ItemKind.one));
    storeRows(setOf(this.item), allBytes());
    this.add(ItemKind.repeat, capture);
  }

  private readRepetition(kindIfSingle: Int32, byte: Int32 = 0): void {
    this.ifNext("*", () => this.add(ItemKind.greedy, 0));
    this.ifNext("+", () => this.add(ItemKind.greedy, 1));
    this.ifNext("-", () => this.add(ItemKind.lazy));
    this.ifNext("?", () => this.add(ItemKind.optional));
    this.add(kindIfSingle, byte);
  }
}

/** Computes each item's guide, going backwards with the set of bytes at which the later items can start. */
const linkItems = define("linkItems", [I32, I32], undefined, (program, item) => {
  const [low, high] = allBytes().map((rows) => variable(rows));
  const follow: Rows = [low, high];
  const goOnWith = (rows: Rows): void => (low.set(rows[0]), high.set(rows[1]));
  loop((done) => {
    chargeOverhead(ITEM_SIZE);
    const { kind, operand } = Item.at(item);
    const set = rowsAt(setOf(item));
    const isRepeated = kind.sub(ItemKind.greedy).below(ItemKind.optional - ItemKind.greedy + 1);
    storeRows(guideOf(item), follow);
    when(kind.eq(ItemKind.lazy), () => storeRows(guideOf(item), difference(set, follow)));
    when(kind.eq(ItemKind.greedy).and(overlap(set, follow).not()), () =>
      kind.set(ItemKind.possessive),
    );
    when(
      isRepeated.and(operand.not()),
      () => goOnWith(union(set, follow)),
      () => when(kind.ne(ItemKind.mark), () => goOnWith(set)),
    );
    done.jumpIf(item.eq(program.add(FIRST_ITEM)));
    increase(item, -ITEM_SIZE);
  });
  storeRows(leadingSetOf(program), inverse(follow));
});

/** It takes no fuel, since compiling may not. */
function patternEnd(begin: I32, textEnd: I32): I32 {
  if (!version().patterns.endsAtZero) return textEnd;
  const end = variable(begin);
  loop((found) => {
    found.jumpIf(end.eq(textEnd).or(u8At(end).not()));
    chargeOverhead(PIECE_OVERHEAD >> 6);
    increase(end);
  });
  return end;
}

/** The program, or 0 for lack of memory. A leading `^` is an ordinary byte here. */
const compilePattern = define("compilePattern", [I32, I32], I32, (at, textEnd) => {
  const end = patternEnd(at, textEnd);
  const mostItems = hold(end.sub(at).add(1));
  when(mostItems.gt(Math.floor(MAX_OBJECT / ITEM_SIZE)), () => answer(i32(0)));
  const address = allocateOrGiveUp(PageKind.block, mostItems.mul(ITEM_SIZE).add(FIRST_ITEM));
  const program = Program.at(address);
  program.source.set(at);
  program.captureCount.set(0);
  program.positionCaptures.set(0);
  program.unfinishedCaptures.set(0);
  const item = variable(address.add(FIRST_ITEM - ITEM_SIZE));
  loop((finished, added) => {
    chargeOverhead(PIECE_OVERHEAD);
    increase(item, ITEM_SIZE);
    new ItemReader(program, item, at, end, added, finished).read();
  });
  linkItems(address, item);
  answer(address);
});

/** The cache has room for two programs at each hash. */
const Bucket = record({ newer: "i32", older: "i32" });

/** The program for the text from `source` to the end of its string. */
export function programFor(source: I32, end: I32): I32 {
  meter(end.sub(source));
  const hash = source.mul(0x9e3779b1).shr(16);
  const bucket = Bucket.at(hold(hash.and(PROGRAMS_SIZE - Bucket.SIZE).add(PROGRAMS)));
  const isFor = (program: I32): I32 => i32At(program, Program.source).eq(source);
  const program = variable<I32>(bucket.newer);
  when(isFor(program).not(), () => {
    program.set(bucket.older);
    when(isFor(program).not(), () => {
      program.set(allocated(compilePattern(source, end)));
      bucket.older.set(bucket.newer);
      bucket.newer.set(program);
    });
  });
  return program;
}
