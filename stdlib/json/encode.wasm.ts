/**
 * The encoder's loop. It reads tables without their metamethods, in the order of `next`.
 * It has the rules of `neap.json`, and `cjson` overrides some.
 */

import { Table, TABLE_MARK, TableMark } from "../../src/heap/objects.ts";
import { Work } from "../../src/kernel/fuel-prices.ts";
import { chargeOverhead } from "../../src/kernel/metering.ts";
import {
  code,
  writeGeneral,
  writeInBase,
  writeInteger,
} from "../../src/kernel/strings/decimals.ts";
import { bytesOf, lengthOf } from "../../src/kernel/strings/strings.ts";
import { entryAt, nextPosition, NO_POSITION, rawGet } from "../../src/kernel/tables/access.ts";
import { floatOf, integerOf } from "../../src/kernel/values/numbers.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isInteger,
  isKind,
  isNil,
  isNumber,
  isSmallInteger,
  nilWord,
  type Word,
} from "../../src/value/word.ts";
import {
  answer,
  block,
  define,
  f64,
  F64,
  forRange,
  hold,
  i32,
  I32,
  i64At,
  increase,
  type Label,
  loop,
  select,
  truth,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { LEVEL_BYTES, Phase, Slot, Stop } from "../codec/protocol.ts";
import { countIn, countWord } from "../codec/steps.wasm.ts";
import { Writer } from "../codec/writing.wasm.ts";
import { readCode } from "../utf8/index.wasm.ts";
import { ESCAPES, JsonError, MAX_DEPTH } from "./protocol.ts";
import { controlsIn, skipping } from "./scan.wasm.ts";
import { version } from "../../src/kernel/version.ts";

/** Every decimal of this many digits has a double of its own. */
const SAFE_DIGITS = 15;
/** The kernel writes the floats between these, which need no exponent. */
const [LEAST_FLOAT, FLOAT_LIMIT] = [1e-4, 1e14];
/** Passing one entry takes as long as copying this many bytes. */
const ENTRY_OVERHEAD = 32;
const NOT_ASCII = 0x80;
export const AS_OBJECT = -1;

/** Writes the fewest digits that read back as the same float. Answers their end, or 0. */
const writeShortest = define("writeShortestFloat", [F64, I32], I32, (value, target) => {
  const magnitude = hold(value.abs());
  const digits = variable(i32(SAFE_DIGITS));
  when(magnitude.ne(0), () => {
    when(magnitude.ge(LEAST_FLOAT).and(magnitude.lt(FLOAT_LIMIT)).not(), () => answer(i32(0)));
    const scale = variable(f64(1));
    loop((done) => {
      done.jumpIf(magnitude.mul(scale).ge(FLOAT_LIMIT));
      scale.set(scale.mul(10));
    });
    forRange(0, 2, 1, (_, enough) => {
      const below = hold(magnitude.mul(scale).floor());
      // Past 2^53, decimals lie closer together than doubles. Below it, this division is how a parser would read them back.
      enough.jumpIf(below.ge(2 ** 53));
      for (const whole of [below, below.add(1)]) enough.jumpIf(whole.div(scale).eq(magnitude));
      increase(digits);
      scale.set(scale.mul(10));
    });
  });
  writeGeneral.tailCall(value, digits, Number(version().hasIntegers), target);
});

/** This also stops at a byte that is not ASCII. */
const skipPlainAscii = skipping("skipAsciiJson", (bytes) => controlsIn(bytes).or(bytes));

export class Encoder extends Writer {
  protected readonly maxDepth: I32 = i32(MAX_DEPTH);
  protected readonly null: Word = this.slot(Slot.context);

  write(): void {
    this.run([(done) => this.writeValue(done), (done) => this.goOn(done)]);
  }

  /** The next byte that needs an escape, or else `end`. */
  protected findSpecial(at: I32, end: I32, ifNotUtf8: number): I32 {
    const special = variable(skipPlainAscii(at, end));
    loop((checked) => {
      checked.jumpIf(special.eq(end).or(u8At(special).lt(NOT_ASCII)));
      readCode(special, end, truth(false), () => this.stopIf(truth(true), ifNotUtf8));
      when(u8At(special).lt(NOT_ASCII), () => special.set(skipPlainAscii(special, end)));
      chargeOverhead(Work.utf8Byte);
    });
    return special;
  }

  protected writeEscape(byte: I32, done: Label): void {
    for (const [letter, meant] of Object.entries(ESCAPES))
      when(byte.eq(code(meant)), () => (this.put(`\\${letter}`), done.jump()));
    chargeOverhead(Work.formattedValue);
    this.put("\\u");
    this.wroteUpTo(writeInBase(byte.toI64(), 4, i32(4), code("a"), hold(this.target)));
  }

  protected writeString(string: I32, ifNotUtf8: number): void {
    const at = variable(bytesOf(string));
    const end = hold(at.add(lengthOf(string)));
    this.put('"');
    loop((written) => {
      const plain = hold(this.findSpecial(at, end, ifNotUtf8).sub(at));
      this.putBytes(at, plain);
      increase(at, plain);
      written.jumpIf(at.eq(end));
      block((done) => this.writeEscape(hold(u8At(at)), done));
      increase(at);
      chargeOverhead(ENTRY_OVERHEAD);
    });
    this.put('"');
  }

  protected writeNumber(value: Word): void {
    when(
      isInteger(value),
      () => this.wroteUpTo(writeInteger(integerOf(value), 1, this.target)),
      () => {
        const end = hold(writeShortest(floatOf(value), this.target));
        this.stopIf(end.not(), Stop.rareValue);
        this.wroteUpTo(end);
      },
    );
  }

  protected writeKey(key: Word): void {
    this.stopIf(isKind(key, Kind.string).not(), JsonError.badKey);
    this.writeString(hold(addressOf(key)), JsonError.badName);
    this.level("key").set(key);
  }

  /** With as many keys as items, a hole means that some key is not an index. */
  protected checkItem(item: Word): void {
    this.stopIf(isNil(item), JsonError.badKey);
  }

  protected checkForCycle(value: Word, level: I32): void {
    chargeOverhead(level.sub(this.firstLevel));
    forRange(this.firstLevel, level, LEVEL_BYTES, (outer) =>
      this.stopIf(i64At(outer).eq(value), JsonError.cycle),
    );
  }

  /** How many items to write, or `AS_OBJECT`. */
  protected lengthOf(table: Table): I32 {
    const mark = hold(u8At(table.address, TABLE_MARK));
    const position = variable(nextPosition(table.address, 0));
    const isObject = variable(mark.ge(TableMark.object).and(mark.le(TableMark.map)));
    const goesByKeys = mark.eq(TableMark.none).or(mark.gt(TableMark.object));
    when(goesByKeys.and(position.ne(NO_POSITION)), () =>
      isObject.set(isKind(entryAt(table, position)[0], Kind.string)),
    );
    const length = variable(select(isObject, i32(AS_OBJECT), i32(0)));
    when(isObject.not(), () => {
      loop((counted) => {
        counted.jumpIf(position.eq(NO_POSITION));
        increase(length);
        position.set(nextPosition(table.address, position.add(1)));
      });
      chargeOverhead(length.mul(WORD));
    });
    return length;
  }

  /** An array's level has its length for a key. An object's has nil, or the last name that it wrote. */
  private openTable(value: Word): void {
    const level = hold(this.top.sub(WORD));
    this.checkForCycle(value, level);
    this.checkLevel(level, this.maxDepth, JsonError.tooDeep);
    const length = this.lengthOf(Table.at(hold(addressOf(value))));
    when(
      length.eq(AS_OBJECT),
      () => (this.put("{"), this.push(nilWord())),
      () => (this.put("["), this.push(countWord(length))),
    );
    this.push(countWord(0));
  }

  private writeValue(done: Label): void {
    this.begin();
    const value = hold(this.last);
    const on = (condition: I32, write: () => void): void =>
      when(condition, () => {
        write();
        increase(this.top, -WORD);
        this.commit(Phase.after);
        done.jump();
      });
    on(isKind(value, Kind.string), () =>
      this.writeString(hold(addressOf(value)), JsonError.badText),
    );
    on(isNumber(value), () => this.writeNumber(value));
    when(
      isKind(value, Kind.table),
      () => (this.openTable(value), this.commit(Phase.after), done.jump()),
    );
    for (const name of ["true", "false"] as const)
      on(isKind(value, Kind[name]), () => this.put(name));
    on(isNil(value).or(value.eq(this.null)), () => this.put("null"));
    this.stopIf(truth(true), Stop.rareValue);
  }

  /** Takes the innermost table's next item or member, or else closes it. */
  private goOn(done: Label): void {
    when(this.top.eq(this.firstLevel), () => this.finish());
    this.begin();
    const table = Table.at(hold(addressOf(this.level("table"))));
    const count = hold(countIn(this.level("count")));
    const closeIf = (isOver: I32, bracket: string): void => {
      when(isOver, () => {
        this.put(bracket);
        increase(this.top, -LEVEL_BYTES);
        this.commit(Phase.after);
        done.jump();
      });
      when(count, () => this.put(","));
    };
    const take = (value: Word, next: I32): void => {
      this.level("count").set(countWord(next));
      this.push(value);
      this.commit(Phase.value);
      done.jump();
    };
    when(isSmallInteger(this.level("key")), () => {
      closeIf(count.eq(countIn(this.level("key"))), "]");
      const item = rawGet(table, countWord(count.add(1)));
      this.checkItem(item);
      take(item, count.add(1));
    });
    const position = hold(nextPosition(table.address, count));
    closeIf(position.eq(NO_POSITION), "}");
    const [key, value] = entryAt(table, position);
    this.writeKey(key);
    this.put(":");
    take(value, position.add(1));
  }
}

export const encodeJson = define("encodeJson", [I32, I32], I32, (frame, top) =>
  new Encoder(frame, top).write(),
);
