/** Testing, unwrapping and wrapping words in generated code, for the mode being generated. */

import { hold, i32, type I32, I64, i64, i64At, type Int32, select, truth } from "../wasm/index.ts";
import {
  Kind,
  KIND_MASK,
  KIND_STEP,
  kindCode,
  type Layout,
  PREBOXED,
  PREBOXED_COUNT,
  referenceBits,
} from "./layout.ts";
import { type FloatMode, hasWideStacks } from "./modes.ts";

export const Word = I64;
export type Word = I64;

let generating: FloatMode | undefined;
/** That of the mode being generated, and by kind its words for address 0. */
let layout: Layout;
let bareWords: (Word | undefined)[];

/** Runs a code generator for one mode, so that the mode costs no branch at run time. */
export function generateFor<Result>(floatMode: FloatMode, generate: () => Result): Result {
  const outer = { generating, layout, bareWords };
  generating = floatMode;
  layout = floatMode.layout;
  bareWords = [];
  try {
    return generate();
  } finally {
    ({ generating, layout, bareWords } = outer);
  }
}

export function mode(): FloatMode {
  if (!generating) throw new Error("no float mode is being generated");
  return generating;
}

const tagHalf = (word: Word): I32 => (layout.tagsHigh ? word.high() : word.low());
const codeOf = (kind: Kind): number => kindCode(layout, kind);

export function isKind(word: Word, kind: Kind): I32 {
  return tagHalf(word).eq(codeOf(kind));
}

/** For two kinds whose numbers differ in one bit. */
export function isEitherKind(word: Word, first: Kind, second: Kind): I32 {
  const difference = codeOf(first) ^ codeOf(second);
  return tagHalf(word)
    .or(difference)
    .eq(codeOf(first) | difference);
}

export function isReference(word: Word): I32 {
  return tagHalf(word).and(~KIND_MASK).eq(codeOf(Kind.nil));
}

/** The kind of a word that is a reference. */
export function kindOf(word: Word): I32 {
  return tagHalf(word).and(KIND_MASK).shr(Math.log2(KIND_STEP));
}

export function addressOf(word: Word): I32 {
  return layout.tagsHigh ? word.low() : word.high();
}

export function reference(kind: Kind, address: Int32): Word {
  const bare = (bareWords[kind] ??= i64(referenceBits(layout, kind, 0)));
  if (address === 0) return bare;
  const target = i32(address);
  if (target.known !== undefined) return i64(referenceBits(layout, kind, target.known));
  const payload = layout.tagsHigh ? target.toI64() : target.toI64().shl(32);
  return payload.or(bare);
}

/** A reference of the same kind, to another address. */
export function withAddress(word: Word, address: I32): Word {
  const code = tagHalf(word).toI64();
  return layout.tagsHigh ? code.shl(32).or(address.toI64()) : address.toI64().shl(32).or(code);
}

export const nilWord = (): Word => reference(Kind.nil, 0);
export const noneWord = (): Word => reference(Kind.none, 0);
export const isNil = (word: Word): I32 => word.eq(nilWord());
export const isNone = (word: Word): I32 => word.eq(noneWord());
export const isFalsy = (word: Word): I32 => isEitherKind(word, Kind.nil, Kind.false);

export function booleanWord(condition: I32): Word {
  return select(condition, reference(Kind.true, 0), reference(Kind.false, 0));
}

const spareBits = (): number => 64 - layout.integerBits;

export const boxesIntegers = (): boolean => layout.boxesIntegers === true;

/** Whether the word itself holds an integer. */
export function isEncodedInteger(word: Word): I32 {
  const { integerMask, integerCode } = layout;
  return boxesIntegers() ? truth(false) : tagHalf(word).and(integerMask).eq(integerCode);
}

/** A small integer is in the word, unless the mode boxes them all. */
export function isSmallInteger(word: Word): I32 {
  if (!boxesIntegers()) return isEncodedInteger(word);
  return isBoxedInteger(word).and(fitsSmallInteger(smallIntegerOf(word)));
}

/** Harmless for any other word, so it may come before the test. */
export function smallIntegerOf(word: Word): I64 {
  if (boxesIntegers()) return i64At(select(isBoxedInteger(word), addressOf(word), i32(0)));
  return (layout.tagsHigh ? word.shl(spareBits()) : word).sar(spareBits());
}

/** Whether a word is the same as the word of a small integer, or a box with the same value. */
export function isSameInteger(word: Word, small: Word): I32 {
  if (!boxesIntegers()) return word.eq(small);
  return isBoxedInteger(word).and(smallIntegerOf(word).eq(smallIntegerOf(small)));
}

export function isPreboxed(value: I64): I32 {
  return value.sub(PREBOXED.first).below(PREBOXED_COUNT);
}

export function fitsSmallInteger(value: I64): I32 {
  const { known } = value;
  if (known !== undefined) return truth(BigInt.asIntN(layout.integerBits, known) === known);
  return value.shl(spareBits()).sar(spareBits()).eq(value);
}

/** The word that holds a small integer, in a mode that has such words. */
export function packInteger(value: I64): Word {
  const { tagsHigh, integerCode } = layout;
  if (!tagsHigh)
    return value.known === undefined
      ? value.shl(spareBits())
      : i64(value.known << BigInt(spareBits()));
  const payload = value.shl(spareBits()).shr(spareBits());
  return payload.or(BigInt(integerCode) << 32n);
}

/** Whether the word itself holds a float. */
export function isEncodedFloat(word: Word): I32 {
  return mode().encoding?.holds(word) ?? truth(false);
}

export function isBoxedFloat(word: Word): I32 {
  const { encoding } = mode();
  if (encoding && !encoding.fits) return truth(false);
  return isBoxed(word, Kind.heapFloat, Kind.registerFloat);
}

export function isBoxedInteger(word: Word): I32 {
  return isBoxed(word, Kind.heapInteger, Kind.registerInteger);
}

function isBoxed(word: Word, inHeap: Kind, inRegister: Kind): I32 {
  return mode().fallback === "heap" ? isKind(word, inHeap) : isEitherKind(word, inHeap, inRegister);
}

/** A float or an integer, in the heap or in an fp register. */
export function isBoxedNumber(word: Word): I32 {
  return tagHalf(word)
    .and(~(3 * KIND_STEP))
    .eq(codeOf(Kind.heapFloat));
}

export function isInRegister(word: Word): I32 {
  if (mode().fallback === "heap") return truth(false);
  return isEitherKind(word, Kind.registerFloat, Kind.registerInteger);
}

/** Whether the slots of tables and upvalues own fp registers, as those of a wide stack do. */
export const hasWideSlots = (): boolean => mode().fallback === "wide-slots";

/** Whether a word points at the fp register of a slot, which is no object of its own. */
export function isInWideSlot(word: Word): I32 {
  return hasWideStacks(mode()) ? isInRegister(word) : truth(false);
}

export function isInteger(word: Word): I32 {
  const held = hold(word);
  return isEncodedInteger(held).or(isBoxedInteger(held));
}

export function isFloat(word: Word): I32 {
  const held = hold(word);
  return isEncodedFloat(held).or(isBoxedFloat(held));
}

export function isNumber(word: Word): I32 {
  const held = hold(word);
  return isReference(held).not().or(isBoxedNumber(held));
}
