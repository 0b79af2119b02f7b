/** Where the rules of `cjson` differ from those of `neap.json`. The job's context is the list of settings. */

import { Table, TABLE_MARK, TableMark } from "../../src/heap/objects.ts";
import { storeField } from "../../src/kernel/barrier.ts";
import { float, heapWord } from "../../src/kernel/operand.ts";
import { host, Numeral } from "../../src/kernel/protocol.ts";
import {
  code,
  isDigit,
  powerOfTen,
  writeGeneral,
  writeInteger,
} from "../../src/kernel/strings/decimals.ts";
import { rawLength } from "../../src/kernel/tables/access.ts";
import { itemAt } from "../../src/kernel/tables/storage.ts";
import { numberOf } from "../../src/kernel/values/numbers.ts";
import { Kind } from "../../src/value/layout.ts";
import {
  addressOf,
  isKind,
  isNumber,
  nilWord,
  reference,
  type Word,
} from "../../src/value/word.ts";
import {
  block,
  choose,
  F64,
  define,
  everyByte,
  f64,
  hold,
  i32,
  I32,
  i64,
  type Label,
  select,
  truth,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { readNumeralIn } from "../base/numerals.wasm.ts";
import { Slot, Stop } from "../codec/protocol.ts";
import { countIn, type Steps } from "../codec/steps.wasm.ts";
import { MAX_INDEX, surveyKeys } from "../codec/writing.wasm.ts";
import { CASE_BIT, Decoder, isSurrogate, passEscape, stringRules } from "../json/decode.wasm.ts";
import { AS_OBJECT, Encoder } from "../json/encode.wasm.ts";
import { JsonError } from "../json/protocol.ts";
import { controlsIn, skipping } from "../json/scan.wasm.ts";
import { text } from "../string/statics.ts";
import { writeScientific } from "./scientific.wasm.ts";
import { MAX_PRECISION, Setting, type SettingName, Switch, USUAL_PRECISION } from "./settings.ts";

const DELETE = 0x7f;

function setting(steps: Steps, name: SettingName): Word {
  const [list, index] = [Table.at(hold(addressOf(steps.slot(Slot.context)))), Setting[name]];
  return hold(select(list.arraySize.ge(index), itemAt(list, i32(index - 1)), nilWord()));
}
const countSetting = (steps: Steps, name: SettingName): I32 => hold(countIn(setting(steps, name)));

/** A string may hold any byte but zero, which ends the text. */
const LAX_STRINGS = stringRules("Cjson", (bytes) => bytes.eq(everyByte(0)));

class CjsonDecoder extends Decoder {
  protected override readonly strings = LAX_STRINGS;
  protected override readonly maxDepth = countSetting(this, "decodeDepth");
  protected override readonly null = setting(this, "null");
  /** TypeScript reads the numbers that JSON's grammar does not allow. */
  protected override readonly noValue = Stop.rareValue;
  private readonly marksArrays = countSetting(this, "marksArrays");

  protected override hasMore(): I32 {
    return this.byte;
  }

  protected override checkEscape(): void {
    const after = variable<I32>(this.at);
    const point = passEscape(after, this.end);
    this.failIf(point.lt(0).or(isSurrogate(point)), JsonError.badEscape);
    this.at.set(after);
  }

  protected override refuseNumberIf(condition: I32): void {
    when(condition, () => (this.begin(), this.failIf(truth(true), Stop.rareValue)));
  }

  /** Every number is a float. */
  protected override pushNumber(first: I32): void {
    this.refuseNumberIf(isDigit(this.byte).or(this.byte.or(CASE_BIT).eq(code("x"))));
    const isInteger = hold(readNumeralIn(first, this.at.sub(first)).eq(Numeral.integer));
    const sign = select(u8At(first).eq(code("-")), f64(-1), f64(1));
    this.push(
      heapWord(float(hold(select(isInteger, text.integer.toF64().copySign(sign), text.float)))),
    );
  }

  /** An object is marked as the host's own are, so that an empty one does not reach the host as an array. */
  protected override markTable(address: I32, isArray: I32): void {
    when(isArray.not(), () => u8At(address, TABLE_MARK).set(TableMark.record));
    when(this.marksArrays.and(isArray), () => {
      const metatable = setting(this, "arrayMetatable");
      when(isKind(metatable, Kind.table), () =>
        storeField(Table.at(address), "metatable", hold(addressOf(metatable))),
      );
    });
  }
}

const skipUnescaped = skipping("skipUnescapedJson", (bytes) =>
  controlsIn(bytes)
    .or(bytes.eq(everyByte(code("/"))))
    .or(bytes.eq(everyByte(DELETE))),
);

class CjsonEncoder extends Encoder {
  protected override readonly maxDepth = countSetting(this, "encodeDepth");
  protected override readonly null = setting(this, "null");
  private readonly precision = hold(
    countSetting(this, "precision")
      .sub(1)
      .and(MAX_PRECISION - 1)
      .add(1),
  );
  /** A whole number below this has no more digits than the precision. */
  private readonly wholeLimit = choose(
    F64,
    this.precision.eq(USUAL_PRECISION),
    () => 10 ** USUAL_PRECISION,
    () => powerOfTen(this.precision),
  );

  protected override findSpecial(at: I32, end: I32): I32 {
    return skipUnescaped(at, end);
  }

  protected override writeEscape(byte: I32, done: Label): void {
    when(byte.eq(code("/")), () =>
      when(countSetting(this, "escapesSlash").not(), () => (this.put("/"), done.jump())),
    );
    super.writeEscape(byte, done);
  }

  /** As C's `%g` writes a double, so an integer may be rounded too. */
  protected override writeNumber(word: Word): void {
    const value = hold(numberOf(word));
    block((done) => {
      const isWhole = value.floor().eq(value).and(value.abs().lt(this.wholeLimit)).and(value.ne(0));
      when(
        isWhole,
        () => (this.wroteUpTo(writeInteger(value.toI64InRange(), 1, this.target)), done.jump()),
      );
      const wroteIf = (end: I32): void => when(end, () => (this.wroteUpTo(end), done.jump()));
      wroteIf(hold(writeGeneral(value, this.precision, 0, this.target)));
      wroteIf(hold(writeScientific(value, this.precision, this.target)));
      when(value.sub(value).ne(0), () => {
        const choice = countSetting(this, "encodesInvalid");
        this.stopIf(choice.eq(Switch.off), JsonError.badNumber);
        when(choice.eq(Switch.null), () => (this.put("null"), done.jump()));
        when(value.ne(value), () => (this.put("nan"), done.jump()));
      });
      this.used.set(
        this.used.add(host.formatFloat(value, code("g"), this.precision, 0, this.target)),
      );
    });
  }

  /** A key that is refused is left on top. */
  protected override writeKey(key: Word): void {
    when(
      isKind(key, Kind.string),
      () => this.writeString(hold(addressOf(key)), JsonError.badName),
      () => {
        when(
          isNumber(key).not(),
          () => (this.push(key), this.stopIf(truth(true), JsonError.badKey)),
        );
        this.put('"');
        this.writeNumber(key);
        this.put('"');
      },
    );
  }

  /** A hole is written as null. */
  protected override checkItem(): void {}

  /** A cycle shows as too much nesting. */
  protected override checkForCycle(): void {}

  protected override lengthOf(table: Table): I32 {
    const length = variable(i32(AS_OBJECT));
    const ifMetatableIs = (name: SettingName, write: () => void): void =>
      when(table.metatable, () =>
        when(setting(this, name).eq(reference(Kind.table, table.metatable)), write),
      );
    block((done) => {
      ifMetatableIs("arrayMetatable", () => {
        const border = rawLength(table);
        length.set(select(border.lt(MAX_INDEX), border, i64(MAX_INDEX)).low());
        done.jump();
      });
      const { count, areIndices, last } = surveyKeys(table, false);
      done.jumpUnless(areIndices);
      when(count.not(), () => {
        ifMetatableIs("emptyArrayMetatable", () => (length.set(0), done.jump()));
        done.jumpIf(countSetting(this, "emptyIsObject"));
      });
      when(count.ne(last), () => {
        const [ratio, safeLength] = [
          countSetting(this, "sparseRatio"),
          countSetting(this, "safeLength"),
        ];
        when(
          ratio
            .ne(0)
            .and(last.gt(safeLength))
            .and(last.toI64().gt(count.toI64().mul(ratio.toI64()))),
          () => {
            done.jumpIf(countSetting(this, "convertsSparse"));
            this.stopIf(truth(true), JsonError.tooSparse);
          },
        );
      });
      length.set(last);
    });
    return length;
  }
}

export const CJSON_EXPORTS = {
  decodeCjson: define("decodeCjson", [I32, I32], I32, (frame, top) =>
    new CjsonDecoder(frame, top).write(),
  ),
  encodeCjson: define("encodeCjson", [I32, I32], I32, (frame, top) =>
    new CjsonEncoder(frame, top).write(),
  ),
};
