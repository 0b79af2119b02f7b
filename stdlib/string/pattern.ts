/**
 * Compiles a pattern to a list of items.
 *
 * Patterns have neither alternatives nor repeated groups, so a match passes every item once, in
 * order. Captures can therefore be numbered here, and each item can be told which bytes may follow
 * it, which spares the matcher most of its backtracking.
 */

import type { ByteString } from "../../lang/bytes.ts";
import { Ascii, isDigit } from "./ascii.ts";
import {
  addAll,
  ALL_BYTES,
  areDisjoint,
  type ByteSet,
  escapedByte,
  invert,
  NO_BYTES,
  SET_SIZE,
  singleByte,
  union,
} from "./byte-sets.ts";

export const MAX_CAPTURES = 32;

export const enum Kind {
  /** One byte of the set. */
  One,
  /** `*`, and `+` after a `One`. */
  Greedy,
  /** `Greedy` where giving bytes back could not help. */
  Possessive,
  /** `-` */
  Lazy,
  /** `?` */
  Optional,
  /** Notes the position as the capture bound that `operand` numbers. */
  Mark,
  /** `%1`: the text of capture `operand` again. */
  Repeat,
  /** `%b`: from the byte in the set to its partner, `operand`. */
  Balance,
  /** `%f` */
  Frontier,
  /** `$` */
  SubjectEnd,
  /** Where the pattern stops making sense. It is an error only for a match that gets so far. */
  Malformed,
  Accept,
}

export const enum Capture {
  Text,
  Position,
  Unfinished,
}

export interface Item {
  kind: Kind;
  readonly set: ByteSet;
  readonly operand: number;
  /** Short of the subject's end, the items after this one can only match at one of these bytes. */
  follow: ByteSet;
}

export interface Pattern {
  readonly items: readonly Item[];
  /** Capture `n` is at index `n - 1`, and has the bounds numbered `2n` and `2n + 1`. */
  readonly captures: readonly Capture[];
  /** As an item's `follow`, for the whole pattern. */
  readonly first: ByteSet;
  /** The only byte in `first`, or -1. */
  readonly firstByte: number;
  /** The message of the `Malformed` item. */
  readonly problem: ByteString;
  /** Roughly the JS memory that all this takes. */
  readonly footprint: number;
}

/** Hears of each small piece of the work, with the footprint so far. */
export type Progress = (footprint: number) => void;

const ITEM_FOOTPRINT = 64;
const SET_FOOTPRINT = SET_SIZE + 192;

class Compiler {
  private readonly items: Item[] = [];
  private readonly captures: Capture[] = [];
  private problem: ByteString = "";
  private footprint = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private at: number,
    private readonly end: number,
    private readonly progress: Progress | undefined,
  ) {}

  compile(): Pattern {
    while (this.at < this.end && this.problem === "") this.readItem();
    this.add(this.problem === "" ? Kind.Accept : Kind.Malformed);
    const first = this.linkFollowers();
    const byte = first.indexOf(1);
    const firstByte = byte === first.lastIndexOf(1) ? byte : -1;
    const { items, captures, problem, footprint } = this;
    return { items, captures, first, firstByte, problem, footprint };
  }

  /** The byte `ahead` of the next one, or -1 past the end. */
  private peek(ahead = 0): number {
    return this.at + ahead < this.end ? this.bytes[this.at + ahead] : -1;
  }

  private skip(byte: number): boolean {
    if (this.peek() !== byte) return false;
    this.at++;
    return true;
  }

  private add(kind: Kind, set = ALL_BYTES, operand = 0): void {
    if (this.problem !== "" && kind !== Kind.Malformed) return;
    this.items.push({ kind, set, operand, follow: ALL_BYTES });
    this.spend(ITEM_FOOTPRINT);
  }

  private spend(bytes: number): void {
    this.footprint += bytes;
    this.progress?.(this.footprint);
  }

  private fail(problem: ByteString): void {
    this.problem = problem;
  }

  private readItem(): void {
    const byte = this.bytes[this.at++];
    if (byte === Ascii.OpenParenthesis) this.openCapture();
    else if (byte === Ascii.CloseParenthesis) this.closeCapture();
    else if (byte === Ascii.Dollar && this.at === this.end) this.add(Kind.SubjectEnd, NO_BYTES);
    else if (byte === Ascii.Percent) this.readEscape();
    else if (byte === Ascii.OpenBracket) this.readRepetition(this.readBrackets());
    else this.readRepetition(byte === Ascii.Dot ? ALL_BYTES : singleByte(byte));
  }

  private openCapture(): void {
    if (this.captures.length === MAX_CAPTURES) return this.fail("too many captures");
    const capture = this.skip(Ascii.CloseParenthesis) ? Capture.Position : Capture.Unfinished;
    this.add(Kind.Mark, ALL_BYTES, 2 * this.captures.push(capture));
  }

  private closeCapture(): void {
    const index = this.captures.lastIndexOf(Capture.Unfinished);
    if (index < 0) return this.fail("invalid pattern capture");
    this.captures[index] = Capture.Text;
    this.add(Kind.Mark, ALL_BYTES, 2 * (index + 1) + 1);
  }

  private readEscape(): void {
    if (this.at === this.end) return this.fail("malformed pattern (ends with '%')");
    const byte = this.bytes[this.at++];
    if (byte === Ascii.LowerB) {
      if (this.peek(1) < 0) return this.fail("malformed pattern (missing arguments to '%b')");
      this.add(Kind.Balance, singleByte(this.peek()), this.peek(1));
      this.at += 2;
    } else if (byte === Ascii.LowerF) {
      if (!this.skip(Ascii.OpenBracket)) return this.fail("missing '[' after '%f' in pattern");
      this.add(Kind.Frontier, this.readBrackets());
    } else if (isDigit(byte)) {
      this.addRepeat(byte - Ascii.Zero);
    } else {
      this.readRepetition(escapedByte(byte));
    }
  }

  private addRepeat(number: number): void {
    const capture = number > 0 ? this.captures.at(number - 1) : undefined;
    if (capture === Capture.Text) this.add(Kind.Repeat, ALL_BYTES, number);
    // A position has no text to match.
    else if (capture === Capture.Position) this.add(Kind.One, NO_BYTES);
    else this.fail(`invalid capture index %${number}`);
  }

  private readRepetition(set: ByteSet): void {
    if (this.skip(Ascii.Star)) return this.add(Kind.Greedy, set);
    if (this.skip(Ascii.Minus)) return this.add(Kind.Lazy, set);
    if (this.skip(Ascii.Question)) return this.add(Kind.Optional, set);
    this.add(Kind.One, set);
    if (this.skip(Ascii.Plus)) this.add(Kind.Greedy, set);
  }

  /** Finds the `]` that closes a set, which is never its first byte. */
  private findCloseBracket(): number {
    let at = this.at;
    do {
      this.spend(0);
      at += this.bytes[at] === Ascii.Percent ? 2 : 1;
    } while (at < this.end && this.bytes[at] !== Ascii.CloseBracket);
    return at;
  }

  private readBrackets(): ByteSet {
    const negated = this.skip(Ascii.Caret);
    const close = this.findCloseBracket();
    if (close >= this.end) {
      this.fail("malformed pattern (missing ']')");
      return NO_BYTES;
    }
    const { bytes } = this;
    const set = new Uint8Array(SET_SIZE);
    for (let at = this.at; at < close; at++) {
      this.spend(0);
      if (bytes[at] === Ascii.Percent) {
        addAll(set, escapedByte(bytes[++at]));
      } else if (bytes[at + 1] === Ascii.Minus && at + 2 < close) {
        set.fill(1, bytes[at], bytes[at + 2] + 1);
        at += 2;
      } else {
        set[bytes[at]] = 1;
      }
    }
    if (negated) invert(set);
    this.at = close + 1;
    this.spend(SET_FOOTPRINT);
    return set;
  }

  /** Gives each item its `follow`, and returns that of the pattern's start. */
  private linkFollowers(): ByteSet {
    let follow = ALL_BYTES;
    for (let index = this.items.length - 1; index >= 0; index--) {
      const item = this.items[index];
      const { kind, set } = item;
      const mayBeEmpty = kind === Kind.Greedy || kind === Kind.Lazy || kind === Kind.Optional;
      item.follow = follow;
      if (kind === Kind.Greedy && areDisjoint(set, follow)) item.kind = Kind.Possessive;
      if (kind !== Kind.Mark) follow = mayBeEmpty ? union(set, follow) : set;
      this.spend(follow === set || follow === item.follow ? 0 : SET_FOOTPRINT);
    }
    return follow;
  }
}

/** A leading `^` is an ordinary byte here: anchoring is up to the search. */
export function compilePattern(
  bytes: Uint8Array,
  start: number,
  end: number,
  progress?: Progress,
): Pattern {
  return new Compiler(bytes, start, end, progress).compile();
}
