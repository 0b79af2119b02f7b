/** Making, hashing and comparing strings. Short ones are interned, and so equal only to themselves. */

import { SHORT_STRING } from "../../../lang/opcodes.ts";
import { Interned, LuaString } from "../../heap/objects.ts";
import { MAX_OBJECT, PageKind } from "../../heap/spaces.ts";
import { CHARACTER_SIZE, CHARACTERS, EMPTY_STRING, state } from "../../heap/statics.ts";
import { WORD } from "../../value/layout.ts";
import {
  answer,
  block,
  type Callable,
  copyMemory,
  define,
  forRange,
  hold,
  I32,
  i32,
  type I64,
  i64,
  i64At,
  increase,
  loop,
  select,
  u8At,
  variable,
  VECTOR,
  vectorAt,
  when,
  zeroMemory,
} from "../../wasm/index.ts";
import { markObject } from "../barrier.ts";
import { allocateOrGiveUp, giveUpIfTooLarge } from "../values/allocate.ts";
import { inBatches, takeFuel, chargeOverhead } from "../metering.ts";

const SHORT_COPY = 256;
/** Comparing this many bytes takes a step. */
const STRETCH = 256;
const MIX = 0x9e3779b97f4a7c15n;
const FINISH = 0xd6e8feb86659fd93n;

export const lengthOf = (string: I32): I32 => LuaString.at(string).length;
export const bytesOf = (string: I32): I32 => string.add(LuaString.SIZE);
export const isLong = (string: I32): I32 => lengthOf(string).gt(SHORT_STRING);
export const characterString = (code: I32): I32 => code.mul(CHARACTER_SIZE).add(CHARACTERS);

function stir(value: I64): I64 {
  const product = hold(value.mul(MIX));
  return product.xor(product.shr(32));
}

/** A seeded hash of 64 bits. */
export function hashBits(bits: I64, seed: I64 = state.seed): I32 {
  return stir(bits.xor(seed)).mul(FINISH).high();
}

/** The offset of the last word of a string that is not empty. */
const lastWord = (length: I32): I32 => length.sub(1).and(-WORD);

/** The last word's bytes, with zeros for those beyond the end. */
function tailOf(bytes: I32, length: I32): I64 {
  const spareBits = i32(0).sub(length).and(7).shl(3);
  return i64At(bytes.add(lastWord(length))).and(i64(-1).shr(spareBits.toI64()));
}

/** In the place of `inBatches`, for a short string. */
const atOnce: typeof inBatches = (length, visit) => visit(i32(0), length);

function hashBytes(bytes: I32, length: I32, tail: I64, traverse = atOnce): I32 {
  const hash = variable(state.seed.add(length.toI64()));
  traverse(hold(lastWord(length)), (from, to) =>
    forRange(from, to, WORD, (at) => hash.set(stir(stir(hash.xor(i64At(bytes.add(at))))))),
  );
  return hold(stir(hash.xor(tail)).mul(FINISH).high());
}

export const hashOfLongString = define("hashOfLongString", [I32], I32, (address) => {
  const string = LuaString.at(address);
  when(string.hash.not(), () => {
    const length = hold(string.length);
    const bytes = bytesOf(address);
    string.hash.set(hashBytes(bytes, length, tailOf(bytes, length), inBatches).or(1));
  });
  answer(string.hash);
});

export function enterInterned(table: I32, mask: I32, string: I32, hash: I32): void {
  const offset = variable(hash.and(mask));
  const entry = Interned.at(table.add(offset));
  loop((done) => {
    done.jumpUnless(entry.string);
    offset.set(offset.add(Interned.SIZE).and(mask));
  });
  entry.string.set(string);
  entry.hash.set(hash);
}

/** Moves the interned strings to a table of `bytes`, a power of two. Answers 0 if it cannot. */
export const resizeInterned = define("resizeInterned", [I32], I32, (bytes) => {
  const table = allocateOrGiveUp(PageKind.block, bytes);
  const mask = hold(bytes.sub(Interned.SIZE));
  zeroMemory(table, bytes);
  const old = hold(state.interned);
  forRange(old, old.add(state.internedMask).add(Interned.SIZE), Interned.SIZE, (address) => {
    const entry = Interned.at(address);
    when(entry.string, () => enterInterned(table, mask, entry.string, entry.hash));
  });
  state.interned.set(table);
  state.internedMask.set(mask);
  answer(table);
});

/** Interns a string that is already in the static area, padded with zeros. */
export const internInPlace = define("internInPlace", [I32], undefined, (string) => {
  const length = hold(lengthOf(string));
  const hash = hashBytes(bytesOf(string), length, tailOf(bytesOf(string), length));
  enterInterned(state.interned, state.internedMask, string, hash);
  increase(state.internedCount);
});

function answerAlive(string: I32): void {
  when(state.revivesStrings, () => markObject(string));
  answer(string);
}

const intern = define("intern", [I32, I32], I32, (bytes, length) => {
  const tail = hold(tailOf(bytes, length));
  const hash = hashBytes(bytes, length, tail);
  const last = hold(lastWord(length));
  const offset = variable(hash.and(state.internedMask));
  loop((absent) => {
    const entry = Interned.at(hold(state.interned.add(offset)));
    const candidate = hold(entry.string);
    absent.jumpUnless(candidate);
    block((different) => {
      different.jumpIf(entry.hash.ne(hash));
      different.jumpIf(lengthOf(candidate).ne(length));
      different.jumpIf(i64At(candidate.add(last), LuaString.SIZE).ne(tail));
      forRange(0, last, WORD, (at) =>
        different.jumpIf(i64At(candidate.add(at), LuaString.SIZE).ne(i64At(bytes.add(at)))),
      );
      answerAlive(candidate);
    });
    offset.set(offset.add(Interned.SIZE).and(state.internedMask));
  });

  const isCrowded = state.internedCount.mul(Interned.SIZE).gt(state.internedMask.shr(3).mul(5));
  when(isCrowded, () => {
    when(resizeInterned(state.internedMask.add(Interned.SIZE).shl(1)).not(), () => answer(i32(0)));
  });
  const string = allocateOrGiveUp(PageKind.string, last.add(LuaString.SIZE + WORD));
  LuaString.initialise(string, { length });
  forRange(0, last, WORD, (at) => i64At(string.add(at), LuaString.SIZE).set(i64At(bytes.add(at))));
  i64At(string.add(last), LuaString.SIZE).set(tail);
  enterInterned(state.interned, state.internedMask, string, hash);
  increase(state.internedCount);
  answerAlive(string);
});

/** A long string whose bytes the caller has to fill in, or 0. */
export const newLongString = define("newLongString", [I32], I32, (length) => {
  giveUpIfTooLarge(length.atOrAbove(MAX_OBJECT + 1));
  const string = allocateOrGiveUp(PageKind.string, length.add(LuaString.SIZE));
  answer(LuaString.initialise(string, { length }).address);
});

/** Copies between ranges that do not overlap, and keeps an eye on the clock. */
export const copyBytes = define(
  "copyBytes",
  [I32, I32, I32],
  undefined,
  (target, source, length) => {
    // Up to here a loop beats a call to memory.copy. Its last vector overlaps the one before.
    when(length.sub(VECTOR).below(SHORT_COPY), () => {
      const last = hold(length.sub(VECTOR));
      forRange(0, last, VECTOR, (at) => vectorAt(source.add(at)).storeAt(target.add(at)));
      vectorAt(source.add(last)).storeAt(target.add(last));
      answer();
    });
    when(length.lt(VECTOR), () => {
      forRange(0, length, 1, (at) => u8At(target.add(at)).set(u8At(source.add(at))));
      answer();
    });
    inBatches(length, (from, to) => copyMemory(target.add(from), source.add(from), to.sub(from)));
  },
);

/** The string of these bytes, or 0. */
export const newString = define("newString", [I32, I32], I32, (bytes, length) => {
  when(length.le(1), () => answer(select(length, characterString(u8At(bytes)), i32(EMPTY_STRING))));
  when(length.le(SHORT_STRING), () => intern.tailCall(bytes, length));
  const string = hold(newLongString(length));
  when(string, () => copyBytes(bytesOf(string), bytes, length));
  answer(string);
});

/** Answers negative, zero or positive, by bytes. `pay` runs after each stretch that was all the same. */
function comparison(
  name: string,
  pay: () => void,
): Callable<readonly [typeof I32, typeof I32], typeof I32> {
  return define(name, [I32, I32], I32, (left, right) => {
    const shorter = hold(
      select(lengthOf(left).lt(lengthOf(right)), lengthOf(left), lengthOf(right)),
    );
    forRange(0, shorter, WORD, (at, same) => {
      const byteOf = (string: I32, offset: I32): I32 => u8At(string.add(offset), LuaString.SIZE);
      const difference = hold(
        i64At(left.add(at), LuaString.SIZE).xor(i64At(right.add(at), LuaString.SIZE)),
      );
      when(difference.ne(0), () => {
        const first = hold(at.add(difference.trailingZeros().low().shr(3)));
        same.jumpIf(first.ge(shorter));
        answer(byteOf(left, first).sub(byteOf(right, first)));
      });
      when(at.and(STRETCH - 1).eq(STRETCH - WORD), pay);
    });
    answer(lengthOf(left).sub(lengthOf(right)));
  });
}

export const compareStrings = comparison(
  "compareStrings",
  () => (chargeOverhead(STRETCH), takeFuel(1)),
);

/** Takes no fuel, since a lookup may be repeated more often in one tier than in another. */
export const compareKeys = comparison("compareKeys", () => chargeOverhead(2 * STRETCH));

export function equalStrings(left: I32, right: I32, beforeComparing?: () => void): I32 {
  const isEqual = variable(left.eq(right));
  block((done) => {
    done.jumpIf(isEqual);
    done.jumpUnless(isLong(left));
    done.jumpIf(lengthOf(left).ne(lengthOf(right)));
    beforeComparing?.();
    isEqual.set(compareStrings(left, right).not());
  });
  return isEqual;
}
