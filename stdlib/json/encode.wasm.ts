/** The encoder's loop. It reads tables without their metamethods, in the order of `next`. */

import { Table, TABLE_MARK, TableMark } from "../../src/heap/objects.ts";
import { MAX_OBJECT } from "../../src/heap/spaces.ts";
import { Work } from "../../src/kernel/fuel-prices.ts";
import { chargeOverhead } from "../../src/kernel/metering.ts";
import {
  code,
  writeGeneral,
  writeInBase,
  writeInteger,
} from "../../src/kernel/strings/decimals.ts";
import { bytesOf, copyBytes, lengthOf, newLongString } from "../../src/kernel/strings/strings.ts";
import { entryAt, nextPosition, NO_POSITION, rawGet } from "../../src/kernel/tables/access.ts";
import { floatOf, integerOf } from "../../src/kernel/values/numbers.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isFloat,
  isInteger,
  isKind,
  isNil,
  isSmallInteger,
  nilWord,
  reference,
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
  type Int32,
  type Label,
  loop,
  select,
  truth,
  u8At,
  variable,
  VECTOR,
  vectorAt,
  when,
} from "../../src/wasm/index.ts";
import { readCode } from "../utf8/index.wasm.ts";
import { ESCAPES, LEVEL_BYTES, Phase, Slot, Stop } from "./protocol.ts";
import { countIn, countWord, skipPlainAscii, Steps } from "./steps.wasm.ts";

/** There is always room for this much more: a number, an escape, a vector, and punctuation. */
const MARGIN = 64;
/** Every decimal of this many digits has a double of its own. */
const SAFE_DIGITS = 15;
/** The kernel writes the floats between these, which need no exponent. */
const [LEAST_FLOAT, FLOAT_LIMIT] = [1e-4, 1e14];
/** Passing one entry takes as long as copying this many bytes. */
const ENTRY_OVERHEAD = 32;
const NOT_ASCII = 0x80;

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
  writeGeneral.tailCall(value, digits, 1, target);
});

/** Replaces the string in a slot by one of `needed` bytes or more, with the first `used` kept. */
const growOutput = define("growJsonOutput", [I32, I32, I32], I32, (slot, used, needed) => {
  const ample = hold(needed.add(needed.shr(1)));
  const buffer = hold(
    newLongString(
      select(
        ample.below(MAX_OBJECT),
        ample,
        select(needed.below(MAX_OBJECT), i32(MAX_OBJECT), needed),
      ),
    ),
  );
  when(buffer, () => {
    copyBytes(bytesOf(buffer), bytesOf(addressOf(i64At(slot))), used);
    i64At(slot).set(reference(Kind.string, buffer));
  });
  answer(buffer);
});

class Encoder extends Steps {
  private readonly buffer = variable(addressOf(this.slot(Slot.scratch)));
  /** How far the step has written. It becomes the offset once the step cannot stop any more. */
  private readonly used = variable(i32(0));

  write(): void {
    this.run([(done) => this.writeValue(done), (done) => this.goOn(done)]);
  }

  private get target(): I32 {
    return bytesOf(this.buffer).add(this.used);
  }

  private reserve(bytes: Int32): void {
    const needed = hold(this.used.add(bytes).add(MARGIN));
    when(lengthOf(this.buffer).below(needed), () => {
      const slot = this.firstLevel.add((Slot.scratch - Slot.firstLevel) * WORD);
      this.buffer.set(this.allocated(growOutput(slot, this.used, needed)));
    });
  }

  private begin(): void {
    this.used.set(this.offset);
    this.reserve(0);
  }

  private commit(phase: number): void {
    this.offset.set(this.used);
    this.phase.set(phase);
  }

  /** For a word's worth of text at most. */
  private put(text: string): void {
    const bits = [...text].reduceRight((rest, each) => (rest << 8n) | BigInt(code(each)), 0n);
    i64At(this.target).set(bits);
    increase(this.used, text.length);
  }

  private wroteUpTo(end: I32): void {
    this.used.set(end.sub(bytesOf(this.buffer)));
  }

  private writeEscape(byte: I32, done: Label): void {
    for (const [letter, meant] of Object.entries(ESCAPES))
      when(byte.eq(code(meant)), () => (this.put(`\\${letter}`), done.jump()));
    chargeOverhead(Work.formattedValue);
    this.put("\\u");
    this.wroteUpTo(writeInBase(byte.toI64(), 4, i32(4), code("a"), hold(this.target)));
  }

  private writeString(string: I32, ifNotUtf8: Stop): void {
    const at = variable(bytesOf(string));
    const end = hold(at.add(lengthOf(string)));
    this.put('"');
    loop((written) => {
      const special = variable(skipPlainAscii(at, end));
      loop((checked) => {
        checked.jumpIf(special.eq(end).or(u8At(special).lt(NOT_ASCII)));
        readCode(special, end, truth(false), () => this.stopIf(truth(true), ifNotUtf8));
        when(u8At(special).lt(NOT_ASCII), () => special.set(skipPlainAscii(special, end)));
        chargeOverhead(Work.utf8Byte);
      });
      const plain = hold(special.sub(at));
      this.reserve(plain);
      when(
        plain.le(VECTOR),
        () => vectorAt(at).storeAt(this.target),
        () => copyBytes(this.target, at, plain),
      );
      increase(this.used, plain);
      increase(at, plain);
      written.jumpIf(at.eq(end));
      block((done) => this.writeEscape(hold(u8At(at)), done));
      increase(at);
      chargeOverhead(ENTRY_OVERHEAD);
    });
    this.put('"');
  }

  /** An array's level has its length for a key. An object's has nil, until it has written a member. */
  private openTable(value: Word): void {
    const level = hold(this.top.sub(WORD));
    chargeOverhead(level.sub(this.firstLevel));
    forRange(this.firstLevel, level, LEVEL_BYTES, (outer) =>
      this.stopIf(i64At(outer).eq(value), Stop.cycle),
    );
    this.checkLevel(level);
    const table = Table.at(hold(addressOf(value)));
    const mark = hold(u8At(table.address, TABLE_MARK));
    const position = variable(nextPosition(table.address, 0));
    const isObject = variable(mark.ge(TableMark.object).and(mark.le(TableMark.map)));
    const goesByKeys = mark.eq(TableMark.none).or(mark.gt(TableMark.object));
    when(goesByKeys.and(position.ne(NO_POSITION)), () =>
      isObject.set(isKind(entryAt(table, position)[0], Kind.string)),
    );
    when(
      isObject,
      () => (this.put("{"), this.push(nilWord())),
      () => {
        const length = variable(i32(0));
        loop((counted) => {
          counted.jumpIf(position.eq(NO_POSITION));
          increase(length);
          position.set(nextPosition(table.address, position.add(1)));
        });
        chargeOverhead(length.mul(WORD));
        this.put("[");
        this.push(countWord(length));
      },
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
    on(isKind(value, Kind.string), () => this.writeString(hold(addressOf(value)), Stop.badText));
    on(isInteger(value), () => this.wroteUpTo(writeInteger(integerOf(value), 1, this.target)));
    on(isFloat(value), () => {
      const end = hold(writeShortest(floatOf(value), this.target));
      this.stopIf(end.not(), Stop.rareValue);
      this.wroteUpTo(end);
    });
    when(
      isKind(value, Kind.table),
      () => (this.openTable(value), this.commit(Phase.after), done.jump()),
    );
    for (const name of ["true", "false"] as const)
      on(isKind(value, Kind[name]), () => this.put(name));
    on(isNil(value).or(value.eq(this.slot(Slot.null))), () => this.put("null"));
    this.stopIf(truth(true), Stop.rareValue);
  }

  /** Takes the innermost table's next item or member, or else closes it. */
  private goOn(done: Label): void {
    this.stopIf(this.top.eq(this.firstLevel), Stop.done);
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
      // With as many keys as items, a hole means that some key is not an index.
      const item = rawGet(table, countWord(count.add(1)));
      this.stopIf(isNil(item), Stop.badKey);
      take(item, count.add(1));
    });
    const position = hold(nextPosition(table.address, count));
    closeIf(position.eq(NO_POSITION), "}");
    const [key, value] = entryAt(table, position);
    this.stopIf(isKind(key, Kind.string).not(), Stop.badKey);
    this.writeString(hold(addressOf(key)), Stop.badName);
    this.put(":");
    this.level("key").set(key);
    take(value, position.add(1));
  }
}

export const encodeJson = define("encodeJson", [I32, I32], I32, (frame, top) =>
  new Encoder(frame, top).write(),
);
