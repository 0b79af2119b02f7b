/** string.pack, unpack and packsize. */

import { version } from "../../src/kernel/version.ts";
import { SCRATCH } from "../../src/heap/statics.ts";
import { Work } from "../../src/kernel/fuel-prices.ts";
import {
  float,
  integer,
  object,
  type Operand,
  small,
  storeInSlot,
} from "../../src/kernel/operand.ts";
import { code, isDigit, isOneOf } from "../../src/kernel/strings/decimals.ts";
import { bytesOf, lengthOf, newString } from "../../src/kernel/strings/strings.ts";
import { foreignFloat } from "../../src/kernel/values/numbers.ts";
import { WORD } from "../../src/value/layout.ts";
import {
  answer,
  block,
  everyByte,
  forRange,
  hold,
  i32,
  type I32,
  type I64,
  i64,
  i64At,
  increase,
  type Int32,
  type Label,
  loop,
  type Place,
  select,
  truth,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { append, appendRepeated, finishText, startText, textLength } from "./builder.wasm.ts";
import { spanOf, startOffset } from "./find.wasm.ts";
import {
  allocated,
  failIf,
  meter,
  needSlotsUpTo,
  operation,
  stringWord,
} from "./operation.wasm.ts";
import { Problem } from "./problems.ts";
import { findByte, lesser } from "./scan.wasm.ts";

const MAX_PACKED_SIZE = 2 ** 31 - 1;
const MAX_INTEGER_SIZE = 16;
/** The most that a format may describe. No string is as long as that in any version, so only `packsize` has to be exact. */
const maxSize = (): bigint =>
  version().hasWidePackedSizes ? 2n ** 63n - 1n : BigInt(MAX_PACKED_SIZE);

/** What an option stands for: `c`, `s` and `z` are the three strings, `x` a filler and `X` an alignment. */
const FIELDS = [
  "signed",
  "unsigned",
  "float",
  "counted",
  "filler",
  "fixed",
  "terminated",
  "alignment",
  "setting",
] as const;
type FieldName = (typeof FIELDS)[number];

/** Each option's field and size. Those that may be followed by another size come first. */
const OPTIONS: readonly [letters: string, field: FieldName, size: number][] = [
  ["I", "unsigned", 4],
  ["i", "signed", 4],
  ["s", "counted", 8],
  ["c", "fixed", -1],
  ["!", "setting", 8],
  ["<>= ", "setting", 0],
  ["B", "unsigned", 1],
  ["b", "signed", 1],
  ["H", "unsigned", 2],
  ["h", "signed", 2],
  ["LJT", "unsigned", 8],
  ["lj", "signed", 8],
  ["f", "float", 4],
  ["dn", "float", 8],
  ["z", "terminated", 0],
  ["x", "filler", 1],
  ["X", "alignment", 0],
];
const SIZED_OPTIONS = 5;

/** Reads a format, one option at a time. */
class Format {
  readonly size = variable(i32(0));
  /** The digits of the last size that was written out. `size` stops at MAX_PACKED_SIZE. */
  readonly written = variable(i64(0));
  readonly isBigEndian = variable(i32(0));
  private readonly field = variable(i32(0));
  private readonly maxAlignment = variable(i32(1));
  private readonly at: Place<I32>;
  private readonly end: I32;

  constructor(string: I32) {
    this.at = variable(bytesOf(string));
    this.end = hold(this.at.add(lengthOf(string)));
  }

  is(...names: FieldName[]): I32 {
    return names
      .map((name) => this.field.eq(FIELDS.indexOf(name)))
      .reduce((any, test) => any.or(test));
  }

  /** Visits each field, with the padding that aligns it after `offset` bytes. A zero byte ends the format. */
  eachField(offset: () => I32, visit: (padding: I32, next: Label) => void): void {
    const { at, end, field, size, maxAlignment } = this;
    /** Whether the last option was `X`, which takes its alignment from this one. */
    const isAligning = variable(i32(0));
    loop((done, next) => {
      done.jumpIf(at.eq(end).or(u8At(at).not()));
      this.readOption();
      const wanted = variable<I32>(size);
      when(
        isAligning,
        () => {
          failIf(this.is("fixed").or(size.not()), Problem.nothingToAlign);
          field.set(FIELDS.indexOf("alignment"));
          size.set(0);
          isAligning.set(0);
        },
        () => {
          isAligning.set(this.is("alignment"));
          next.jumpIf(this.is("alignment", "setting"));
        },
      );
      const padding = variable(i32(0));
      when(maxAlignment.gt(1).and(wanted.gt(1)).and(this.is("fixed").not()), () => {
        const mask = hold(lesser(wanted, maxAlignment).sub(1));
        failIf(mask.add(1).and(mask), Problem.badAlignment);
        padding.set(i32(0).sub(offset()).and(mask));
      });
      visit(padding, next);
    });
    failIf(isAligning, Problem.nothingToAlign);
  }

  private readOption(): void {
    const { at, end, field, size, written } = this;
    const letter = hold(u8At(at));
    const isAtDigit = (): I32 => at.lt(end).and(isDigit(u8At(at)));
    increase(at);
    meter(Work.packOption);
    block((read) => {
      block((sized) => {
        OPTIONS.forEach(([letters, name, bytes], index) =>
          when(isOneOf(letter, letters), () => {
            field.set(FIELDS.indexOf(name));
            size.set(bytes);
            if (letters.includes(">"))
              when(letter.ne(code(" ")), () => this.isBigEndian.set(letter.eq(code(">"))));
            (index < SIZED_OPTIONS ? sized : read).jump();
          }),
        );
        failIf(truth(true), Problem.badOption, letter);
      });
      written.set(0);
      loop((done) => {
        done.jumpUnless(isAtDigit().and(written.le((maxSize() - 9n) / 10n)));
        written.set(written.mul(10).add(u8At(at).sub(code("0")).toI64()));
        size.set(select(written.lt(MAX_PACKED_SIZE), written.low(), i32(MAX_PACKED_SIZE)));
        increase(at);
        // Leading zeros may go on for ever.
        when(size.not(), () => meter(Work.packOption));
      });
      failIf(size.lt(0), Problem.missingSize);
      read.jumpIf(this.is("fixed"));
      failIf(size.sub(1).atOrAbove(MAX_INTEGER_SIZE), Problem.badIntegerSize, size);
      when(this.is("setting"), () => (this.maxAlignment.set(size), size.set(0)));
    });
  }

  /** How many bytes of a number are held in a word. Any others only extend its sign. */
  get wordSize(): I32 {
    return lesser(this.size, i32(WORD));
  }

  /** The bits of a word that the field does not have. */
  spareBits(): I64 {
    return hold(i32(WORD).sub(this.wordSize).shl(3).toI64());
  }

  /** The value of the field that is in the top bytes of `word`. */
  extended(word: I64, spare: I64): I64 {
    return hold(select(this.is("signed"), word.sar(spare), word.shr(spare)));
  }

  /** What the bytes of an integer beyond the eighth are. */
  extensionOf(value: I64): I32 {
    return this.is("signed").and(value.lt(0)).mul(0xff);
  }
}

export function reversed(bytes: I64): I64 {
  const swap = (value: I64, mask: bigint, bits: number): I64 =>
    hold(value.and(mask).shl(bits).or(value.shr(bits).and(mask)));
  return swap(swap(hold(bytes), 0x00ff00ff00ff00ffn, 8), 0x0000ffff0000ffffn, 16).rotl(32);
}

function readBits(format: Format, start: I32): I64 {
  const { size, isBigEndian } = format;
  const spare = format.spareBits();
  const word = variable(i64At(start).shl(spare));
  when(isBigEndian, () => word.set(reversed(i64At(start.add(size).sub(format.wordSize)))));
  const bits = format.extended(word, spare);
  forRange(WORD, size, 1, (index) => {
    const byte = u8At(start.add(select(isBigEndian, index.sub(WORD), index)));
    failIf(byte.ne(format.extensionOf(bits)), Problem.wideInteger, size);
  });
  return bits;
}

export const unpackValues = operation("unpackValues", (call) => {
  const format = new Format(call.string(1));
  const data = call.string(2);
  const { begin, end } = spanOf(data);
  const [at, slot] = [variable(begin.add(startOffset(call, data))), variable(call.top)];
  failIf(at.gt(end), Problem.startOutsideData);
  const push = (value: Operand): void => (storeInSlot(slot, value), increase(slot, WORD));

  format.eachField(
    () => at.sub(begin),
    (padding, next) => {
      failIf(end.sub(at).below(padding.add(format.size)), Problem.dataTooShort);
      needSlotsUpTo(slot.add(2 * WORD));
      const start = variable(at.add(padding));
      at.set(start.add(format.size));
      next.jumpIf(format.is("filler", "alignment"));
      when(format.is("fixed", "terminated").not(), () => {
        const bits = readBits(format, start);
        when(format.is("signed", "unsigned"), () => (push(integer(bits)), next.jump()));
        when(format.is("float"), () => {
          const value = hold(select(format.size.eq(WORD), bits.asF64(), bits.low().asFloat32()));
          push(float(foreignFloat(value)));
          next.jump();
        });
        failIf(end.sub(at).toI64().below(bits), Problem.dataTooShort);
        start.set(at);
        increase(at, bits.low());
      });
      when(format.is("terminated"), () => {
        at.set(findByte(0, at, end));
        failIf(at.eq(end), Problem.unfinishedString);
      });
      meter(at.sub(start));
      push(object("string", allocated(newString(start, at.sub(start)))));
      increase(at, format.is("terminated"));
    },
  );
  push(small(at.sub(begin).add(1).toI64()));
  answer(slot);
});

/** `overflow` is the Problem if the field is too small for the bits. */
function appendBits(format: Format, bits: I64, overflow: Int32, position: I32): void {
  const { size, isBigEndian } = format;
  const spare = format.spareBits();
  failIf(format.extended(hold(bits.shl(spare)), spare).ne(bits), overflow, position);
  when(size.gt(WORD), () => everyByte(format.extensionOf(bits)).storeAt(i32(SCRATCH)));
  when(
    isBigEndian,
    () => i64At(size.sub(format.wordSize), SCRATCH).set(reversed(bits.shl(spare))),
    () => i64At(SCRATCH).set(bits),
  );
  append(SCRATCH, size);
}

export const packValues = operation("packValues", (call) => {
  const format = new Format(call.string(1));
  const position = variable(i32(1));
  startText(0);
  format.eachField(textLength, (padding, next) => {
    if (version().hasWidePackedSizes) {
      const isBeyond = format.written.gt(i64(maxSize()).sub(textLength().toI64()));
      failIf(format.is("fixed").and(isBeyond), Problem.resultTooLong);
    }
    const zeros = hold(padding.add(format.is("filler")));
    when(zeros, () => appendRepeated(0, zeros));
    next.jumpIf(format.is("filler", "alignment"));
    increase(position);
    when(format.is("signed", "unsigned"), () => {
      const overflow = select(
        format.is("signed"),
        i32(Problem.signedOverflow),
        i32(Problem.unsignedOverflow),
      );
      appendBits(format, call.integer(position), overflow, position);
      next.jump();
    });
    when(format.is("float"), () => {
      const number = call.number(position);
      const bits = select(format.size.eq(WORD), number.bits(), number.float32Bits().toI64());
      appendBits(format, hold(bits), Problem.unsignedOverflow, position);
      next.jump();
    });
    const { begin, end } = spanOf(call.string(position));
    const length = hold(end.sub(begin));
    when(format.is("counted"), () =>
      appendBits(format, length.toI64(), Problem.lengthOverflow, position),
    );
    failIf(format.is("fixed").and(length.gt(format.size)), Problem.stringTooLong, position);
    when(format.is("terminated"), () =>
      failIf(findByte(0, begin, end).ne(end), Problem.containsZeros, position),
    );
    append(begin, length);
    when(format.is("counted").not(), () =>
      appendRepeated(0, select(format.is("fixed"), format.size.sub(length), i32(1))),
    );
  });
  call.give(stringWord(finishText()));
});

export const measureValues = operation("measureValues", (call) => {
  const format = new Format(call.string(1));
  const total = variable(i64(0));
  format.eachField(
    () => total.low(),
    (padding) => {
      failIf(format.is("counted", "terminated"), Problem.variableLength);
      total.set(
        total.add(select(format.is("fixed"), format.written, padding.add(format.size).toI64())),
      );
      failIf(total.lt(0).or(total.gt(maxSize())), Problem.formatTooLarge);
    },
  );
  storeInSlot(call.top, integer(total));
  answer(call.top.add(WORD));
});
