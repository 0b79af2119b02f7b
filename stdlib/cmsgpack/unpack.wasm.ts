/**
 * The decoder's loop. A level's count is how many values it has yet to get, and is negative for a map, whose
 * keys count too. An array's key is how many it has got. The outermost level has no table: it leaves each
 * value below itself, as a result.
 */

import { Table, TABLE_MARK, TableMark } from "../../src/heap/objects.ts";
import { float, heapWord, integer, type Operand, word } from "../../src/kernel/operand.ts";
import { bytesOf, lengthOf, newString } from "../../src/kernel/strings/strings.ts";
import { rawSet } from "../../src/kernel/tables/access.ts";
import { floatOf, foreignFloat } from "../../src/kernel/values/numbers.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isFloat,
  isKind,
  isNil,
  nilWord,
  reference,
  type Word,
} from "../../src/value/word.ts";
import {
  block,
  define,
  hold,
  i32,
  I32,
  type I64,
  i64At,
  increase,
  type Int32,
  type Label,
  select,
  truth,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { appendItem, newContainer, storeMember } from "../codec/building.wasm.ts";
import { Level, LEVEL_BYTES, Phase, Slot, Stop } from "../codec/protocol.ts";
import { countIn, countWord, Steps } from "../codec/steps.wasm.ts";
import { reversed } from "../string/pack.wasm.ts";
import { lesser } from "../string/scan.wasm.ts";
import { Tag, UnpackError } from "./protocol.ts";
import { version } from "../../src/kernel/version.ts";

/** A count may be a lie, so a table starts with room for no more than this, and grows as its values come. */
const FIRST_ROOM = 8;

class Unpacker extends Steps {
  private readonly start = hold(bytesOf(addressOf(this.slot(Slot.argument))));
  private readonly end = hold(this.start.add(lengthOf(addressOf(this.slot(Slot.argument)))));
  /** How far the step has read. It becomes the offset once the step cannot stop any more. */
  private readonly at = variable(this.start);

  write(): void {
    this.run([(done) => this.readValue(done), () => this.storeValue()]);
  }

  private get left(): I64 {
    return this.end.sub(this.at).toI64();
  }

  /** Passes `size` bytes, and gives where they start. */
  private take(size: I64): I32 {
    this.stopIf(this.left.below(size), UnpackError.missingBytes);
    const start = variable<I32>(this.at);
    increase(this.at, size.low());
    return start;
  }

  /** A number of 2^`scale` bytes. */
  private readNumber(scale: Int32, shift: "shr" | "sar" = "shr"): I64 {
    const size = hold(i32(1).shl(scale));
    const bits = reversed(i64At(this.take(size.toI64())));
    return hold(bits[shift](i32(WORD).sub(size).shl(3).toI64()));
  }

  private finishValue(value: Word, done: Label, phase: Int32 = Phase.after): void {
    this.push(value);
    this.offset.set(this.at.sub(this.start));
    this.phase.set(phase);
    done.jump();
  }

  private openTable(isArray: I32, claimed: I64, done: Label): void {
    this.needStackUpTo(this.top.add(LEVEL_BYTES + WORD));
    // Each value takes a byte, so a count that is cut down to this still runs out of input.
    const most = select(isArray, this.left, this.left.shr(1)).add(1);
    const count = hold(select(claimed.lt(most), claimed, most).low());
    const table = reference(
      Kind.table,
      newContainer(this, isArray, hold(lesser(count, i32(FIRST_ROOM)))),
    );
    // Without the mark, an empty map would reach the host as an array.
    when(isArray.not(), () => u8At(addressOf(table), TABLE_MARK).set(TableMark.record));
    when(count.not(), () => this.finishValue(table, done));
    this.push(table);
    this.push(countWord(0));
    this.finishValue(countWord(select(isArray, count, count.mul(-2))), done, Phase.value);
  }

  private readValue(done: Label): void {
    this.at.set(this.start.add(this.offset));
    when(isNil(this.level("table")), () => {
      this.stopIf(this.at.eq(this.end).or(countIn(this.level("count")).not()), Stop.done);
      this.needStackUpTo(this.top.add(2 * WORD));
    });
    const tag = hold(u8At(this.take(i32(1).toI64())));
    const on = (first: number, count: number, read: (index: I32) => void): void =>
      when(tag.sub(first).below(count), () => read(hold(tag.sub(first))));
    const give = (value: Operand): void => this.finishValue(heapWord(value), done);
    const [size, isArray] = [variable(tag.toI64()), variable(truth(false))];
    on(0, Tag.fixMap, () => give(integer(size)));
    block((isTable) => {
      block((isString) => {
        on(Tag.fixString, 32, (length) => (size.set(length.toI64()), isString.jump()));
        on(Tag.fixMap, 32, (index) => {
          size.set(index.and(15).toI64());
          isArray.set(tag.ge(Tag.fixArray));
          isTable.jump();
        });
        on(Tag.negativeFixInt, 32, () => give(integer(size.sub(0x100))));
        on(Tag.uint8, 4, (scale) => {
          const value = this.readNumber(scale);
          // With integers the upper half wraps around, and without them it does not.
          if (!version().hasIntegers)
            when(value.lt(0), () => give(float(value.shr(1).or(value.and(1)).toF64().mul(2))));
          give(integer(value));
        });
        on(Tag.int8, 4, (scale) => give(integer(this.readNumber(scale, "sar"))));
        on(Tag.float32, 2, (isDouble) => {
          const bits = this.readNumber(isDouble.add(2));
          give(float(foreignFloat(select(isDouble, bits.asF64(), bits.low().asFloat32()))));
        });
        for (const name of ["nil", "false", "true"] as const)
          on(Tag[name], 1, () => this.finishValue(reference(Kind[name], 0), done));
        on(Tag.string8, 3, (scale) => (size.set(this.readNumber(scale)), isString.jump()));
        on(Tag.array16, 4, (index) => {
          size.set(this.readNumber(index.and(1).add(1)));
          isArray.set(tag.lt(Tag.map16));
          isTable.jump();
        });
        this.stopIf(truth(true), UnpackError.badFormat);
      });
      const string = this.allocated(newString(this.take(size), size.low()));
      this.finishValue(reference(Kind.string, string), done);
    });
    this.openTable(isArray, size, done);
  }

  private storeEntry(table: Table, key: Word, value: Word): void {
    this.stopIf(isNil(key), UnpackError.badKey);
    when(isFloat(key), () => this.stopIf(hold(floatOf(key)).ne(floatOf(key)), UnpackError.badKey));
    when(
      isKind(key, Kind.string).and(isNil(value).not()),
      () => this.allocated(storeMember(table.address, key, value, this.slot(Slot.scratch))),
      () => this.allocated(rawSet(table.address, key, value)),
    );
  }

  private storeValue(): void {
    const level = hold(this.top.sub(LEVEL_BYTES + WORD));
    const [holder, key, count] = [Level.table, Level.key, Level.count].map((slot) =>
      i64At(level, slot * WORD),
    );
    const table = Table.at(hold(addressOf(holder)));
    const value = hold(heapWord(word(hold(this.last))));
    const left = variable(countIn(count));
    when(
      isNil(holder),
      () => {
        this.last.set(countWord(left.sub(1)));
        holder.set(value);
        key.set(nilWord());
        this.phase.set(Phase.value);
      },
      () => {
        when(
          left.gt(0),
          () => {
            const index = hold(countIn(key));
            appendItem(this, table, index, value, index.add(lesser(index, left)));
            key.set(countWord(index.add(1)));
            increase(left, -1);
          },
          () => {
            when(
              left.and(1),
              () => this.storeEntry(table, hold(key), value),
              () => key.set(value),
            );
            increase(left);
          },
        );
        count.set(countWord(left));
        this.top.set(level.add(select(left, i32(LEVEL_BYTES), i32(WORD))));
        this.phase.set(select(left, i32(Phase.value), i32(Phase.after)));
      },
    );
  }
}

export const unpackMessage = define("unpackMessage", [I32, I32], I32, (frame, top) =>
  new Unpacker(frame, top).write(),
);
