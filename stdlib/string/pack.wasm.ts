/** string.pack, unpack and packsize, for formats without alignment or integers of over eight bytes. */

import { SCRATCH } from "../../src/heap/statics.ts";
import {
  float,
  integer,
  object,
  type Operand,
  small,
  storeInSlot,
} from "../../src/kernel/operand.ts";
import { code } from "../../src/kernel/strings/decimals.ts";
import { bytesOf, characterString, lengthOf, newString } from "../../src/kernel/strings/strings.ts";
import { foreignFloat, integerOf, numberOf } from "../../src/kernel/values/numbers.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, isInteger, isKind, isNumber } from "../../src/value/word.ts";
import {
  answer,
  block,
  hold,
  type I32,
  i32,
  type I64,
  i64At,
  increase,
  loop,
  select,
  u8At,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { append, finishText, startText } from "./builder.wasm.ts";
import {
  allocated,
  type Call,
  countWord,
  meter,
  needSlotsUpTo,
  operation,
  stringWord,
  unusualIf,
} from "./operation.wasm.ts";
import { findByte } from "./scan.wasm.ts";

/** Longer formats are left to the runtime, so that there is a bound on the number of results. */
export const MAX_FORMAT = 128;
const FIELD_WORK = 64;

const Field = {
  signed: 0,
  unsigned: 1,
  float: 2,
  fixed: 3,
  counted: 4,
  terminated: 5,
  filler: 6,
} as const;
type FieldName = keyof typeof Field;

/** Each option's field and size. Those that may be followed by another size come first. */
const OPTIONS: readonly [letters: string, field: FieldName, size: number][] = [
  ["I", "unsigned", 4],
  ["i", "signed", 4],
  ["s", "counted", 8],
  ["c", "fixed", -1],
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
];
const SIZED_OPTIONS = 4;

interface Option {
  readonly size: I32;
  readonly isBigEndian: I32;
  is(...names: FieldName[]): I32;
}

function anyOf<T>(items: Iterable<T>, test: (item: T) => I32): I32 {
  return [...items].map(test).reduce((either, other) => either.or(other));
}

function eachField(call: Call, visit: (option: Option) => void): void {
  const format = call.string(1);
  unusualIf(lengthOf(format).gt(MAX_FORMAT));
  const at = variable(bytesOf(format));
  const end = hold(at.add(lengthOf(format)));
  const [field, size, isBigEndian] = [0, 0, 0].map((zero) => variable(i32(zero)));
  const isAtDigit = (): I32 => at.lt(end).and(u8At(at).sub(code("0")).below(10));
  loop((done, again) => {
    done.jumpIf(at.eq(end));
    const letter = hold(u8At(at));
    const isOneOf = (letters: string): I32 => anyOf(letters, (each) => letter.eq(code(each)));
    increase(at);
    block((known) => {
      block((sized) => {
        OPTIONS.forEach(([letters, name, bytes], index) =>
          when(isOneOf(letters), () => {
            field.set(Field[name]);
            size.set(bytes);
            (index < SIZED_OPTIONS ? sized : known).jump();
          }),
        );
        again.jumpIf(isOneOf(" "));
        unusualIf(isOneOf("<=>").not());
        isBigEndian.set(isOneOf(">"));
        again.jump();
      });
      when(isAtDigit(), () => size.set(0));
      loop((read) => {
        read.jumpUnless(isAtDigit());
        unusualIf(size.gt(2 ** 24));
        size.set(size.mul(10).add(u8At(at).sub(code("0"))));
        increase(at);
      });
      unusualIf(select(field.eq(Field.fixed), size.lt(0), size.sub(1).atOrAbove(WORD)));
    });
    meter(FIELD_WORK);
    visit({ size, isBigEndian, is: (...names) => anyOf(names, (name) => field.eq(Field[name])) });
  });
}

function reversed(bytes: I64): I64 {
  const swap = (value: I64, mask: bigint, bits: number): I64 =>
    hold(value.and(mask).shl(bits).or(value.shr(bits).and(mask)));
  return swap(swap(hold(bytes), 0x00ff00ff00ff00ffn, 8), 0x0000ffff0000ffffn, 16).rotl(32);
}

/** The bits of a word that a field of this size does not have. */
const spareBits = ({ size }: Option): I64 => hold(i32(WORD).sub(size).shl(3).toI64());

/** `value` is in the top bytes. */
function extended(option: Option, value: I64, spare: I64): I64 {
  return hold(select(option.is("signed"), value.sar(spare), value.shr(spare)));
}

export const unpackValues = operation("unpackValues", (call) => {
  const data = call.string(2);
  const offset = hold(call.integer(3, 1).sub(1));
  unusualIf(offset.below(lengthOf(data).toI64().add(1)).not());
  const [at, slot] = [variable(bytesOf(data).add(offset.low())), variable(call.top)];
  const end = hold(bytesOf(data).add(lengthOf(data)));
  const push = (value: Operand): void => (storeInSlot(slot, value), increase(slot, WORD));

  eachField(call, (option) =>
    block((done) => {
      const start = variable<I32>(at);
      needSlotsUpTo(slot.add(2 * WORD));
      unusualIf(option.size.gt(end.sub(at)));
      increase(at, option.size);
      done.jumpIf(option.is("filler"));
      const spare = spareBits(option);
      const raw = variable(i64At(start).shl(spare));
      when(option.isBigEndian, () => raw.set(reversed(i64At(start))));
      const bits = extended(option, raw, spare);
      when(option.is("signed", "unsigned"), () => (push(integer(bits)), done.jump()));
      when(option.is("float"), () => {
        const value = hold(select(option.size.eq(WORD), bits.asF64(), bits.low().asFloat32()));
        push(float(foreignFloat(value)));
        done.jump();
      });
      when(option.is("counted"), () => {
        unusualIf(end.sub(at).toI64().below(bits));
        start.set(at);
        increase(at, bits.low());
      });
      when(option.is("terminated"), () => {
        at.set(findByte(0, at, end));
        unusualIf(at.eq(end));
      });
      meter(at.sub(start));
      push(object("string", allocated(newString(start, at.sub(start)))));
      increase(at, option.is("terminated"));
    }),
  );
  push(small(at.sub(bytesOf(data)).add(1).toI64()));
  answer(slot);
});

function appendBits(option: Option, bits: I64): void {
  const spare = spareBits(option);
  i64At(SCRATCH).set(bits);
  when(option.isBigEndian, () => i64At(SCRATCH).set(reversed(bits.shl(spare))));
  append(SCRATCH, option.size);
}

function appendInteger(option: Option, value: I64): void {
  const spare = spareBits(option);
  unusualIf(extended(option, hold(value.shl(spare)), spare).ne(value));
  appendBits(option, value);
}

export const packValues = operation("packValues", (call) => {
  const slot = variable(call.frame.add(WORD));
  const appendZero = (): void => append(bytesOf(characterString(i32(0))), 1);
  startText(0);
  eachField(call, (option) =>
    block((done) => {
      when(option.is("filler"), () => (appendZero(), done.jump()));
      increase(slot, WORD);
      unusualIf(slot.ge(call.top));
      const value = hold(i64At(slot));
      when(option.is("signed", "unsigned"), () => {
        unusualIf(isInteger(value).not());
        appendInteger(option, integerOf(value));
        done.jump();
      });
      when(option.is("float"), () => {
        unusualIf(isNumber(value).not());
        const number = numberOf(value);
        appendBits(
          option,
          hold(select(option.size.eq(WORD), number.bits(), number.float32Bits().toI64())),
        );
        done.jump();
      });
      unusualIf(isKind(value, Kind.string).not());
      const [bytes, length] = [hold(bytesOf(addressOf(value))), hold(lengthOf(addressOf(value)))];
      when(option.is("counted"), () => appendInteger(option, length.toI64()));
      when(option.is("fixed"), () => unusualIf(length.ne(option.size)));
      append(bytes, length);
      when(option.is("terminated"), () => {
        unusualIf(findByte(0, bytes, bytes.add(length)).ne(bytes.add(length)));
        appendZero();
      });
    }),
  );
  call.give(stringWord(finishText()));
});

export const measureValues = operation("measureValues", (call) => {
  const total = variable(i32(0));
  eachField(call, (option) => {
    increase(total, option.size);
    unusualIf(option.is("counted", "terminated").or(total.gt(2 ** 30)));
  });
  call.give(countWord(total));
});
