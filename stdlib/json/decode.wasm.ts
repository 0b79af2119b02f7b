/**
 * The decoder's loop. It builds each table as it reads, and takes a zero for any byte beyond the text.
 * It has the rules of `neap.json`, and `cjson` overrides some.
 */

import { LuaString, Table, TABLE_MARK, TableMark } from "../../src/heap/objects.ts";
import { SCRATCH, SCRATCH_SIZE } from "../../src/heap/statics.ts";
import { chargeOverhead } from "../../src/kernel/metering.ts";
import { float, heapWord, integer, word } from "../../src/kernel/operand.ts";
import { Numeral } from "../../src/kernel/protocol.ts";
import { code, isDigit, isOneOf } from "../../src/kernel/strings/decimals.ts";
import {
  bytesOf,
  copyBytes,
  lengthOf,
  newLongString,
  newString,
} from "../../src/kernel/strings/strings.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isNil, nilWord, reference, type Word } from "../../src/value/word.ts";
import {
  answer,
  choose,
  define,
  hold,
  i32,
  I32,
  i32At,
  i64At,
  increase,
  type Int32,
  type Label,
  loop,
  type Place,
  select,
  truth,
  u16At,
  u8At,
  type V128,
  variable,
  VECTOR,
  vectorAt,
  when,
} from "../../src/wasm/index.ts";
import { readNumeralIn } from "../base/numerals.wasm.ts";
import { appendItem, newContainer, storeMember } from "../codec/building.wasm.ts";
import { Level, LEVEL_BYTES, Phase, Slot, Stop } from "../codec/protocol.ts";
import { countIn, countWord, Steps } from "../codec/steps.wasm.ts";
import { text } from "../string/statics.ts";
import { sizeOfCode, writeCode } from "../utf8/index.wasm.ts";
import { ESCAPES, JsonError, MAX_DEPTH } from "./protocol.ts";
import { controlsIn, type Skip, skipping } from "./scan.wasm.ts";

/** A table that is not empty starts with room for this many values in its own cell. */
const FIRST_ROOM = 4;
export const CASE_BIT = 0x20;
const [HIGH_SURROGATE, LOW_SURROGATE, SURROGATES] = [0xd800, 0xdc00, 0x400];
const REPLACEMENT_CHARACTER = 0xfffd;
/** The length of `\uXXXX`. */
const UNIT_ESCAPE = 6;
/** Looking at one byte alone takes as long as copying this many. */
const BYTE_OVERHEAD = 8;

const pairOf = (letters: string): number => code(letters) | (code(letters[1]) << 8);
const byteAt = (at: I32, end: I32): I32 => select(at.lt(end), u8At(at), i32(0));

const skipSpace = define("skipJsonSpace", [I32, I32], I32, (at, end) =>
  loop(() => {
    const byte = hold(byteAt(at, end));
    when(isOneOf(byte, " \n\r\t").not(), () => answer(at));
    increase(at);
    chargeOverhead(BYTE_OVERHEAD);
  }),
);

const eachByte = (byte: number): number => byte * 0x01010101;

/** The value of the four hexadecimal digits in an i32, or -1. It checks and converts all four at once. */
function unitOf(digits: I32): I32 {
  // For ASCII, the top bit of a byte tells whether it lies in the range.
  const isWithin = (bytes: I32, [first, last]: string): I32 =>
    bytes.add(eachByte(0x80 - code(first))).and(i32(eachByte(0x80 + code(last))).sub(bytes));
  const letters = hold(isWithin(digits.or(eachByte(CASE_BIT)), "af").and(eachByte(0x80)));
  const valid = isWithin(digits, "09").or(letters).and(digits.xor(-1)).and(eachByte(0x80));
  const values = hold(digits.and(eachByte(0xf)).add(letters.shr(7).mul(9)));
  const pairs = hold(values.shl(4).or(values.shr(8)).and(0x00ff00ff));
  return select(valid.eq(eachByte(0x80)), pairs.shl(8).or(pairs.shr(16)).and(0xffff), i32(-1));
}

/** What the escape at an address stands for: a byte or a UTF-16 unit. Or else -1. */
const readEscape = define("readJsonEscape", [I32, I32], I32, (at, end) => {
  const letter = hold(byteAt(at.add(1), end));
  when(letter.eq(code("u")).and(at.add(UNIT_ESCAPE).le(end)), () =>
    answer(unitOf(hold(i32At(at, 2)))),
  );
  for (const [written, meant] of Object.entries(ESCAPES))
    when(letter.eq(code(written)), () => answer(i32(code(meant))));
  answer(i32(-1));
});

/** Escapes often come in runs, and then there is nothing to skip. */
const isAtEscape = (at: I32, end: I32): I32 => byteAt(at, end).eq(code("\\"));

export const isSurrogate = (point: I32): I32 => point.sub(HIGH_SURROGATE).below(2 * SURROGATES);

/** Passes an escape, or the two of a surrogate pair, and gives what `readEscape` does or the pair's code point. */
export function passEscape(at: Place<I32>, end: I32): I32 {
  const point = variable(readEscape(at, end));
  increase(at, select(u8At(at, 1).eq(code("u")), i32(UNIT_ESCAPE), i32(2)));
  when(
    point
      .sub(HIGH_SURROGATE)
      .below(SURROGATES)
      .and(u16At(at).eq(pairOf("\\u"))),
    () => {
      const low = hold(readEscape(at, end).sub(LOW_SURROGATE));
      when(low.below(SURROGATES), () => {
        point.set(point.sub(HIGH_SURROGATE).mul(SURROGATES).add(low).add(0x10000));
        increase(at, UNIT_ESCAPE);
      });
    },
  );
  return point;
}

export interface StringRules {
  /** Besides quotes and backslashes, it stops at the bytes that a string may not have. */
  readonly skipPlain: Skip;
  /** The string that stands between two addresses, whose escapes have been checked. Or 0. */
  readonly unescaped: (at: I32, end: I32) => I32;
}

/** `name` goes into the names of the functions. `refused` is as for `skipping`. */
export function stringRules(name: string, refused: (bytes: V128) => V128): StringRules {
  const skipPlain = skipping(`skipPlain${name}`, refused);
  const unescaped = define(`unescape${name}`, [I32, I32], I32, (at, end) => {
    const start = variable(i32(SCRATCH));
    when(end.sub(at).gt(SCRATCH_SIZE), () => {
      const buffer = hold(newLongString(end.sub(at).add(VECTOR)));
      when(buffer.not(), () => answer(buffer));
      start.set(buffer.add(LuaString.SIZE));
    });
    const target = variable<I32>(start);
    loop((done) => {
      when(isAtEscape(at, end).not(), () => {
        const plain = hold(skipPlain(at, end).sub(at));
        when(
          plain.le(VECTOR),
          () => vectorAt(at).storeAt(target),
          () => copyBytes(target, at, plain),
        );
        increase(target, plain);
        increase(at, plain);
      });
      done.jumpIf(at.eq(end));
      chargeOverhead(UNIT_ESCAPE * BYTE_OVERHEAD);
      const escaped = passEscape(at, end);
      // UTF-8 has no form for half of a pair.
      const point = hold(select(isSurrogate(escaped), i32(REPLACEMENT_CHARACTER), escaped));
      const size = hold(sizeOfCode(point));
      writeCode(point, size, target);
      increase(target, size);
    });
    newString.tailCall(start, target.sub(start));
  });
  return { skipPlain, unescaped };
}

const STRICT_STRINGS = stringRules("Json", controlsIn);

export class Decoder extends Steps {
  protected readonly strings: StringRules = STRICT_STRINGS;
  protected readonly maxDepth: I32 = i32(MAX_DEPTH);
  protected readonly null: Word = this.slot(Slot.context);
  /** The stop at a byte that starts no value. */
  protected readonly noValue: number = JsonError.noValue;
  private readonly start = hold(bytesOf(addressOf(this.slot(Slot.argument))));
  protected readonly end = hold(this.start.add(lengthOf(addressOf(this.slot(Slot.argument)))));
  /** How far the step has read. It becomes the offset once the step cannot stop any more. */
  protected readonly at = variable(this.start);

  write(): void {
    this.run([
      (done) => this.readValue(done),
      (done) => this.storeValue(done),
      () => this.readKey(),
    ]);
  }

  protected get byte(): I32 {
    return byteAt(this.at, this.end);
  }

  /** Goes to the first byte of the next token. */
  private peek(): I32 {
    when(u8At(this.at).le(code(" ")), () => this.at.set(skipSpace(this.at, this.end)));
    return hold(this.byte);
  }

  protected begin(): I32 {
    this.at.set(this.start.add(this.offset));
    return this.peek();
  }

  private commit(phase: Int32): void {
    this.offset.set(this.at.sub(this.start));
    this.phase.set(phase);
  }

  protected failIf(condition: I32, reason: number): void {
    when(condition, () => {
      this.commit(this.phase);
      this.stopIf(truth(true), reason);
    });
  }

  private skip(isWanted: I32): I32 {
    const held = hold(isWanted);
    increase(this.at, held);
    return held;
  }

  /** Whether anything follows the text's value. */
  protected hasMore(): I32 {
    return this.at.lt(this.end);
  }

  protected checkEscape(): void {
    this.failIf(readEscape(this.at, this.end).lt(0), JsonError.badEscape);
    increase(this.at, 2);
  }

  protected refuseNumberIf(condition: I32): void {
    this.failIf(condition, JsonError.noDigit);
  }

  /** For a number that JSON's grammar allows, from `first` to `at`. */
  protected pushNumber(first: I32): void {
    const numeral = hold(readNumeralIn(first, this.at.sub(first)));
    when(numeral.eq(Numeral.float).and(text.float.abs().eq(Infinity)), () => {
      this.at.set(first);
      this.failIf(truth(true), JsonError.hugeNumber);
    });
    when(
      numeral.eq(Numeral.integer),
      () => this.push(heapWord(integer(text.integer))),
      () => this.push(heapWord(float(text.float))),
    );
  }

  protected markTable(address: I32, isArray: I32): void {
    u8At(address, TABLE_MARK).set(select(isArray, i32(TableMark.array), i32(TableMark.object)));
  }

  private readString(): I32 {
    const { at, end } = this;
    increase(at);
    const first = variable<I32>(at);
    const hasEscapes = variable(truth(false));
    loop((closed) => {
      at.set(this.strings.skipPlain(at, end));
      closed.jumpIf(this.byte.eq(code('"')));
      this.failIf(this.byte.ne(code("\\")), JsonError.noQuote);
      hasEscapes.set(1);
      loop((passed) => {
        this.checkEscape();
        chargeOverhead(UNIT_ESCAPE * BYTE_OVERHEAD);
        passed.jumpUnless(isAtEscape(at, end));
      });
    });
    const string = choose(
      I32,
      hasEscapes,
      () => this.strings.unescaped(first, at),
      () => newString(first, at.sub(first)),
    );
    increase(at);
    return this.allocated(string);
  }

  private skipDigits(): void {
    this.refuseNumberIf(isDigit(this.byte).not());
    loop((done) => {
      increase(this.at);
      done.jumpUnless(isDigit(this.byte));
      chargeOverhead(BYTE_OVERHEAD);
    });
  }

  private readNumber(): void {
    const first = variable<I32>(this.at);
    const is = (character: string): I32 => this.byte.eq(code(character));
    this.skip(is("-"));
    when(this.skip(is("0")).not(), () => this.skipDigits());
    when(this.skip(is(".")), () => this.skipDigits());
    when(this.skip(is("e").or(is("E"))), () => {
      this.skip(is("+").or(is("-")));
      this.skipDigits();
    });
    this.pushNumber(first);
  }

  private readWord(name: string): void {
    const tail = pairOf(name.slice(-4)) | (pairOf(name.slice(-2)) << 16);
    const after = hold(this.at.add(name.length));
    this.failIf(after.gt(this.end).or(i32At(after.sub(4)).ne(tail)), this.noValue);
    this.at.set(after);
  }

  /** In ASCII, each closing bracket is two after its opening one. */
  private openTable(bracket: I32, done: Label): void {
    this.commit(Phase.value);
    this.checkLevel(this.top, this.maxDepth, JsonError.tooDeep);
    increase(this.at);
    const isArray = hold(bracket.eq(code("[")));
    const isEmpty = this.skip(this.peek().eq(bracket.add(2)));
    const address = newContainer(this, isArray, hold(select(isEmpty, i32(0), i32(FIRST_ROOM))));
    this.markTable(address, isArray);
    this.push(reference(Kind.table, address));
    when(isEmpty.not(), () => {
      // Only an array's level has no key.
      this.push(nilWord());
      this.push(countWord(0));
      this.commit(select(isArray, i32(Phase.value), i32(Phase.key)));
      done.jump();
    });
  }

  private readValue(done: Label): void {
    const byte = this.begin();
    const on = (condition: I32, read: () => void): void =>
      when(condition, () => (read(), this.commit(Phase.after), done.jump()));
    on(byte.eq(code('"')), () => this.push(reference(Kind.string, this.readString())));
    on(isDigit(byte).or(byte.eq(code("-"))), () => this.readNumber());
    on(byte.or(CASE_BIT).eq(code("{")), () => this.openTable(byte, done));
    for (const name of ["true", "false", "null"] as const) {
      const value = name === "null" ? this.null : reference(Kind[name], 0);
      on(byte.eq(code(name)), () => (this.readWord(name), this.push(value)));
    }
    this.failIf(truth(true), this.noValue);
  }

  private readKey(): void {
    this.failIf(this.begin().ne(code('"')), JsonError.noKey);
    this.level("key").set(reference(Kind.string, this.readString()));
    this.failIf(this.skip(this.peek().eq(code(":"))).not(), JsonError.noColon);
    this.commit(Phase.value);
  }

  private storeValue(done: Label): void {
    const byte = this.begin();
    const level = hold(this.top.sub(LEVEL_BYTES + WORD));
    when(level.lt(this.firstLevel), () => {
      this.failIf(this.hasMore(), JsonError.noEnd);
      this.failIf(truth(true), Stop.done);
    });
    const [holder, key, count] = [Level.table, Level.key, Level.count].map((slot) =>
      i64At(level, slot * WORD),
    );
    const table = Table.at(hold(addressOf(holder)));
    const value = hold(heapWord(word(hold(this.last))));
    const isArray = hold(isNil(key));
    when(
      isArray,
      () => {
        const index = hold(countIn(count));
        appendItem(this, table, index, value, index.shl(1));
        count.set(countWord(index.add(1)));
      },
      () => this.allocated(storeMember(table.address, hold(key), value, this.slot(Slot.scratch))),
    );
    increase(this.top, -WORD);
    when(this.skip(byte.eq(code(","))), () => {
      this.commit(select(isArray, i32(Phase.value), i32(Phase.key)));
      done.jump();
    });
    const closer = select(isArray, i32(code("]")), i32(code("}")));
    this.failIf(this.skip(byte.eq(closer)).not(), JsonError.noComma);
    this.top.set(level.add(WORD));
    this.commit(Phase.after);
  }
}

export const decodeJson = define("decodeJson", [I32, I32], I32, (frame, top) =>
  new Decoder(frame, top).write(),
);
