/**
 * The encoder's loop. The job's argument is the function's last, and its context counts those that are still to
 * be written. A level has slots of its own, which `PackLevel` lists.
 */

import { Table } from "../../src/heap/objects.ts";
import { bytesOf, lengthOf } from "../../src/kernel/strings/strings.ts";
import { entryAt, nextPosition, NO_POSITION, rawGet } from "../../src/kernel/tables/access.ts";
import { floatOf, hasIntegerValue, integerOf, storeWord } from "../../src/kernel/values/numbers.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isFloat,
  isKind,
  isNil,
  isNumber,
  nilWord,
  type Word,
} from "../../src/value/word.ts";
import {
  answer,
  block,
  declare,
  define,
  hold,
  i32,
  I32,
  I64,
  i64At,
  increase,
  type Int32,
  type Label,
  type Place,
  select,
  u8At,
  when,
} from "../../src/wasm/index.ts";
import { Phase, Slot } from "../codec/protocol.ts";
import { countIn, countWord } from "../codec/steps.wasm.ts";
import { surveyKeys, Writer } from "../codec/writing.wasm.ts";
import { reversed } from "../string/pack.wasm.ts";
import { Tag } from "./protocol.ts";

/** A table that is nested deeper is written as nil, which also ends any cycle. */
const MAX_DEPTH = 16;

const PackLevel = {
  table: 0,
  /** How many items or entries are still to come, and the position to go on from. */
  left: 1,
  position: 2,
  /** For a map: the offset of its first byte, and the value of the key that was just written. Otherwise nil. */
  header: 3,
  pending: 4,
} as const;
const LEVEL_BYTES = Object.keys(PackLevel).length * WORD;

/** Writes a tag and a number of 2^`scale` bytes, and answers their end. */
const writeTagged = define("writeTagged", [I32, I64, I32, I32], I32, (tag, bits, scale, target) => {
  const size = hold(i32(1).shl(scale));
  u8At(target).set(tag);
  i64At(target, 1).set(reversed(bits.shl(i32(WORD).sub(size).shl(3).toI64())));
  answer(target.add(size).add(1));
});

/** The least scale whose bytes hold an unsigned number. */
const scaleOf = (value: I64): I32 =>
  [8n, 16n, 32n].map((bits) => value.below(1n << bits).not()).reduce((sum, each) => sum.add(each));

class Packer extends Writer {
  write(): void {
    this.run([(done) => this.writeValue(done), (done) => this.goOn(done)]);
  }

  private own(name: keyof typeof PackLevel): Place<Word> {
    return i64At(this.top.sub(LEVEL_BYTES - PackLevel[name] * WORD));
  }

  private putByte(byte: Int32): void {
    u8At(this.target).set(byte);
    increase(this.used);
  }

  private putTagged(tag: Int32, bits: I64, scale: Int32): void {
    this.wroteUpTo(writeTagged(tag, bits, scale, this.target));
  }

  /** In the `fix` form below its limit, and otherwise in a sized one, of which `first` has the scale `least`. */
  private putSize(size: I32, fix: Int32, limit: number, first: Int32, least: number): void {
    const scale = hold(select(size.lt(0x100), i32(least), scaleOf(size.toI64())));
    when(
      size.lt(limit),
      () => this.putByte(size.add(fix)),
      () => this.putTagged(scale.sub(least).add(first), size.toI64(), scale),
    );
  }

  /** A float that has an integer's value is written as that integer, and any other in 32 bits if those hold it. */
  private writeNumber(word: Word): void {
    const whole = declare(I64);
    block((done) => {
      when(
        isFloat(word),
        () => {
          const value = hold(floatOf(word));
          when(hasIntegerValue(value).not(), () => {
            when(
              value.float32Bits().asFloat32().eq(value),
              () => this.putTagged(Tag.float32, value.float32Bits().toI64(), 2),
              () => this.putTagged(Tag.float64, value.bits(), 3),
            );
            done.jump();
          });
          whole.set(value.toI64InRange());
        },
        () => whole.set(integerOf(word)),
      );
      when(
        whole.ge(Tag.negativeFixInt - 0x100).and(whole.lt(Tag.fixMap)),
        () => (this.putByte(whole.low()), done.jump()),
      );
      // A negative number needs a bit for its sign.
      const scale = hold(scaleOf(hold(select(whole.lt(0), whole.xor(-1).shl(1), whole))));
      this.putTagged(scale.add(select(whole.lt(0), i32(Tag.int8), i32(Tag.uint8))), whole, scale);
    });
  }

  /** A table is an array if its keys are 1 to n. */
  private openTable(table: Table): void {
    this.needStackUpTo(this.top.add(LEVEL_BYTES));
    const { count, areIndices, last } = surveyKeys(table, true);
    const isArray = hold(areIndices.and(count.eq(last)));
    const [fix, first] = [
      select(isArray, i32(Tag.fixArray), i32(Tag.fixMap)),
      select(isArray, i32(Tag.array16), i32(Tag.map16)),
    ];
    this.putSize(count, fix, 16, first, 1);
    for (const each of [
      countWord(count),
      countWord(0),
      select(isArray, nilWord(), countWord(this.offset)),
      nilWord(),
    ])
      this.push(each);
  }

  /** A function, a userdata or a coroutine is written as nil. */
  private writeValue(done: Label): void {
    this.begin();
    const value = hold(this.last);
    const isWithinDepth = this.top.le(this.firstLevel.add(MAX_DEPTH * LEVEL_BYTES));
    when(isKind(value, Kind.table).and(isWithinDepth), () => {
      this.openTable(Table.at(hold(addressOf(value))));
      this.commit(Phase.after);
      done.jump();
    });
    block((written) => {
      when(isNumber(value), () => (this.writeNumber(value), written.jump()));
      when(isKind(value, Kind.string), () => {
        const length = hold(lengthOf(addressOf(value)));
        this.putSize(length, Tag.fixString, 32, Tag.string8, 0);
        this.putBytes(hold(bytesOf(addressOf(value))), length);
        written.jump();
      });
      for (const name of ["false", "true"] as const)
        when(isKind(value, Kind[name]), () => (this.putByte(Tag[name]), written.jump()));
      this.putByte(Tag.nil);
    });
    increase(this.top, -WORD);
    this.commit(Phase.after);
  }

  /** Takes the next argument, item, key or value, or else closes the innermost table. */
  private goOn(done: Label): void {
    const take = (value: Word): void => {
      storeWord(this.top, value);
      increase(this.top, WORD);
      this.phase.set(Phase.value);
      done.jump();
    };
    when(this.top.eq(this.firstLevel), () => {
      const left = hold(countIn(this.slot(Slot.context)));
      when(left.not(), () => this.finish());
      this.slot(Slot.context).set(countWord(left.sub(1)));
      take(
        hold(i64At(this.firstLevel.sub(left.add(Slot.firstLevel - Slot.argument - 1).mul(WORD)))),
      );
    });
    const pending = hold(i64At(this.top.sub(WORD)));
    when(isNil(pending).not(), () => (this.own("pending").set(nilWord()), take(pending)));
    const table = Table.at(hold(addressOf(this.own("table"))));
    const [left, start] = [hold(countIn(this.own("left"))), hold(countIn(this.own("position")))];
    when(left.not(), () => (increase(this.top, -LEVEL_BYTES), done.jump()));
    this.own("left").set(countWord(left.sub(1)));
    when(isNil(this.own("header")), () => {
      this.own("position").set(countWord(start.add(1)));
      take(rawGet(table, hold(this.own("position"))));
    });
    const position = hold(nextPosition(table.address, start));
    // A collection has cleared a weak entry since the header counted it, so the map is written again.
    when(position.eq(NO_POSITION), () => {
      this.offset.set(countIn(this.own("header")));
      increase(this.top, WORD - LEVEL_BYTES);
      this.phase.set(Phase.value);
      done.jump();
    });
    const [key, value] = entryAt(table, position);
    this.own("position").set(countWord(position.add(1)));
    storeWord(hold(this.top.sub(WORD)), value);
    take(key);
  }
}

export const packMessage = define("packMessage", [I32, I32], I32, (frame, top) =>
  new Packer(frame, top).write(),
);
