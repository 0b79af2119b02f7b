/** The decoder's loop. It builds each table as it reads, and takes a zero for any byte beyond the text. */

import { LuaString, Table, TABLE_MARK, TableMark } from "../../src/heap/objects.ts";
import { PageKind } from "../../src/heap/spaces.ts";
import { SCRATCH, SCRATCH_SIZE } from "../../src/heap/statics.ts";
import { chargeOverhead } from "../../src/kernel/metering.ts";
import { float, heapWord, integer, word } from "../../src/kernel/operand.ts";
import { Numeral } from "../../src/kernel/protocol.ts";
import { code, isDigit, isOneOf } from "../../src/kernel/strings/decimals.ts";
import {
  bytesOf,
  copyBytes,
  isLong,
  lengthOf,
  newLongString,
  newString,
} from "../../src/kernel/strings/strings.ts";
import { canShareMore, rawSet, rawSetField } from "../../src/kernel/tables/access.ts";
import {
  fillWithNil,
  initialiseTable,
  itemAt,
  reserveArray,
  shapeOf,
} from "../../src/kernel/tables/storage.ts";
import { allocate } from "../../src/kernel/values/allocate.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isNil, nilWord, reference, Word } from "../../src/value/word.ts";
import {
  answer,
  block,
  choose,
  define,
  forRange,
  hold,
  i32,
  I32,
  i32At,
  i64At,
  increase,
  type Int32,
  type Label,
  loop,
  select,
  truth,
  u16At,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { readNumeralIn } from "../base/numerals.wasm.ts";
import { text } from "../string/statics.ts";
import { sizeOfCode, writeCode } from "../utf8/index.wasm.ts";
import { ESCAPES, Level, LEVEL_BYTES, Phase, SeenNames, Slot, Stop } from "./protocol.ts";
import { countIn, countWord, skipPlain, Steps } from "./steps.wasm.ts";

/** A table that is not empty starts with room for this many values in its own cell. */
const FIRST_ROOM = 4;
const CASE_BIT = 0x20;
const MIX = 0x9e3779b97f4a7c15n;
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

/** What the escape at an address stands for: a byte or a UTF-16 unit. Or else -1. */
const readEscape = define("readJsonEscape", [I32, I32], I32, (at, end) => {
  const letter = hold(byteAt(at.add(1), end));
  for (const [written, meant] of Object.entries(ESCAPES))
    when(letter.eq(code(written)), () => answer(i32(code(meant))));
  when(letter.ne(code("u")), () => answer(i32(-1)));
  const unit = variable(i32(0));
  forRange(at.add(2), at.add(UNIT_ESCAPE), 1, (digitAt) => {
    const byte = hold(byteAt(digitAt, end));
    const fromA = hold(byte.or(CASE_BIT).sub(code("a")));
    when(isDigit(byte).or(fromA.below(6)).not(), () => answer(i32(-1)));
    unit.set(unit.shl(4).or(select(isDigit(byte), byte.sub(code("0")), fromA.add(10))));
  });
  answer(unit);
});

/** The string that stands between two addresses, whose escapes have been checked. Or 0. */
const unescaped = define("unescapeJson", [I32, I32], I32, (at, end) => {
  const start = variable(i32(SCRATCH));
  when(end.sub(at).gt(SCRATCH_SIZE), () => {
    const buffer = hold(newLongString(end.sub(at)));
    when(buffer.not(), () => answer(buffer));
    start.set(buffer.add(LuaString.SIZE));
  });
  const target = variable<I32>(start);
  loop((done) => {
    const plain = hold(skipPlain(at, end).sub(at));
    copyBytes(target, at, plain);
    increase(target, plain);
    increase(at, plain);
    done.jumpIf(at.eq(end));
    chargeOverhead(UNIT_ESCAPE * BYTE_OVERHEAD);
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
    // UTF-8 has no form for half of a pair.
    when(point.sub(HIGH_SURROGATE).below(2 * SURROGATES), () => point.set(REPLACEMENT_CHARACTER));
    const size = hold(sizeOfCode(point));
    writeCode(point, size, target);
    increase(target, size);
  });
  newString.tailCall(start, target.sub(start));
});

/** Whether a key is among the first few hundred of its text. The answer owes nothing to addresses or seeds. */
function isFamiliar(name: I32, seen: I32): I32 {
  const lastWord = select(lengthOf(name), lengthOf(name).sub(1).and(-WORD), i32(0));
  const mixed = i64At(bytesOf(name))
    .mul(MIX)
    .rotl(31)
    .add(i64At(bytesOf(name).add(lastWord)));
  const hash = hold(
    mixed
      .mul(MIX)
      .shr(64 - SeenNames.HASH_BITS)
      .low(),
  );
  const [byte, bit] = [u8At(seen.add(hash.shr(3)), SeenNames.BITS_AT), i32(1).shl(hash.and(7))];
  when(byte.and(bit).not().and(i32At(seen).lt(SeenNames.LIMIT)), () => {
    byte.set(byte.or(bit));
    increase(i32At(seen));
  });
  return byte.and(bit);
}

/** Objects with the same names share a shape. New shapes are slow to make, so keys that seem to be data get a dictionary. */
const storeMember = define(
  "storeJsonMember",
  [I32, Word, Word, Word],
  I32,
  (table, key, value, seen) => {
    const name = hold(addressOf(heapWord(word(key))));
    block((isData) => {
      isData.jumpUnless(canShareMore(shapeOf(Table.at(table))));
      isData.jumpIf(isLong(name).or(isDigit(u8At(bytesOf(name)))));
      when(isNil(seen).not(), () => isData.jumpUnless(isFamiliar(name, bytesOf(addressOf(seen)))));
      rawSetField.tailCall(table, name, value);
    });
    rawSet.tailCall(table, key, value);
  },
);

class Decoder extends Steps {
  private readonly start = hold(bytesOf(addressOf(this.slot(Slot.argument))));
  private readonly end = hold(this.start.add(lengthOf(addressOf(this.slot(Slot.argument)))));
  /** How far the step has read. It becomes the offset once the step cannot stop any more. */
  private readonly at = variable(this.start);

  write(): void {
    this.run([
      (done) => this.readValue(done),
      (done) => this.storeValue(done),
      () => this.readKey(),
    ]);
  }

  private get byte(): I32 {
    return byteAt(this.at, this.end);
  }

  /** Goes to the first byte of the next token. */
  private peek(): I32 {
    when(u8At(this.at).le(code(" ")), () => this.at.set(skipSpace(this.at, this.end)));
    return hold(this.byte);
  }

  private begin(): I32 {
    this.at.set(this.start.add(this.offset));
    return this.peek();
  }

  private commit(phase: Int32): void {
    this.offset.set(this.at.sub(this.start));
    this.phase.set(phase);
  }

  private failIf(condition: I32, reason: number): void {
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

  private readString(): I32 {
    const { at, end } = this;
    increase(at);
    const first = variable<I32>(at);
    const hasEscapes = variable(truth(false));
    loop((closed) => {
      at.set(skipPlain(at, end));
      closed.jumpIf(this.byte.eq(code('"')));
      this.failIf(this.byte.ne(code("\\")), Stop.noQuote);
      this.failIf(readEscape(at, end).lt(0), Stop.badEscape);
      increase(at, 2);
      hasEscapes.set(1);
      chargeOverhead(UNIT_ESCAPE * BYTE_OVERHEAD);
    });
    const string = choose(
      I32,
      hasEscapes,
      () => unescaped(first, at),
      () => newString(first, at.sub(first)),
    );
    increase(at);
    return this.allocated(string);
  }

  private skipDigits(): void {
    this.failIf(isDigit(this.byte).not(), Stop.noDigit);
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
    const numeral = hold(readNumeralIn(first, this.at.sub(first)));
    when(numeral.eq(Numeral.float).and(text.float.abs().eq(Infinity)), () => {
      this.at.set(first);
      this.failIf(truth(true), Stop.hugeNumber);
    });
    when(
      numeral.eq(Numeral.integer),
      () => this.push(heapWord(integer(text.integer))),
      () => this.push(heapWord(float(text.float))),
    );
  }

  private readWord(name: string): void {
    const tail = pairOf(name.slice(-4)) | (pairOf(name.slice(-2)) << 16);
    const after = hold(this.at.add(name.length));
    this.failIf(after.gt(this.end).or(i32At(after.sub(4)).ne(tail)), Stop.noValue);
    this.at.set(after);
  }

  /** In ASCII, each closing bracket is two after its opening one. */
  private openTable(bracket: I32, done: Label): void {
    this.commit(Phase.value);
    this.checkLevel(this.top);
    increase(this.at);
    const isArray = hold(bracket.eq(code("[")));
    const isEmpty = this.skip(this.peek().eq(bracket.add(2)));
    const room = hold(select(isEmpty, i32(0), i32(FIRST_ROOM * WORD)));
    const address = this.allocated(allocate(PageKind.table, room.add(Table.SIZE)));
    initialiseTable(address, {});
    when(room, () => {
      fillWithNil(address.add(Table.SIZE), address.add(Table.SIZE).add(room));
      when(
        isArray,
        () => initialiseTable(address, { itemCount: i32(FIRST_ROOM) }),
        () => initialiseTable(address, { fieldBytes: room }),
      );
    });
    u8At(address, TABLE_MARK).set(select(isArray, i32(TableMark.array), i32(TableMark.object)));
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
      const value = name === "null" ? this.slot(Slot.null) : reference(Kind[name], 0);
      on(byte.eq(code(name)), () => (this.readWord(name), this.push(value)));
    }
    this.failIf(truth(true), Stop.noValue);
  }

  private readKey(): void {
    this.failIf(this.begin().ne(code('"')), Stop.noKey);
    this.level("key").set(reference(Kind.string, this.readString()));
    this.failIf(this.skip(this.peek().eq(code(":"))).not(), Stop.noColon);
    this.commit(Phase.value);
  }

  private storeValue(done: Label): void {
    const byte = this.begin();
    const level = hold(this.top.sub(LEVEL_BYTES + WORD));
    when(level.lt(this.firstLevel), () => {
      this.failIf(this.at.lt(this.end), Stop.noEnd);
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
        when(index.eq(table.arraySize), () =>
          this.allocated(reserveArray(table.address, index.shl(1))),
        );
        itemAt(table, index).set(value);
        table.lengthHint.set(index.add(1));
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
    this.failIf(this.skip(byte.eq(closer)).not(), Stop.noComma);
    this.top.set(level.add(WORD));
    this.commit(Phase.after);
  }
}

export const decodeJson = define("decodeJson", [I32, I32], I32, (frame, top) =>
  new Decoder(frame, top).write(),
);
