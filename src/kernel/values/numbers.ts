/**
 * The three stages of a number: in the word, in an fp register, in the heap.
 *
 * Only a stack slot may point at an fp register, so every store into the heap goes through
 * `heapWord` in operand.ts, which ends in `promote` here. With wide slots a slot of a table or an
 * upvalue may also point at a register, its own, so a word that is read from one goes on by `moveWord`.
 */

import { Register } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { FLOAT_BOXES, INTEGER_BOXES, state } from "../../heap/statics.ts";
import { Kind, PREBOXED, SHADOW, WORD } from "../../value/layout.ts";
import { hasWideStacks } from "../../value/modes.ts";
import {
  addressOf,
  boxesIntegers,
  fitsSmallInteger,
  hasWideSlots,
  isEncodedFloat,
  isEncodedInteger,
  isInRegister,
  isInteger,
  isKind,
  isPreboxed,
  mode,
  packInteger,
  reference,
  smallIntegerOf,
  withAddress,
  Word,
} from "../../value/word.ts";
import {
  F64,
  I32,
  I64,
  answer,
  choose,
  define,
  f64,
  f64At,
  hold,
  i32,
  i64At,
  select,
  truth,
  variable,
  when,
  type Place,
} from "../../wasm/index.ts";
import { noteStored } from "../barrier.ts";
import { host } from "../protocol.ts";
import { variant } from "../variant.ts";
import { allocate } from "./allocate.ts";
import { requestSafepoint } from "../metering.ts";
import { MAX_WHOLE, version } from "../version.ts";

/** Where a word is going: a known stack slot, a Wasm local or some stack slot, or the heap. */
export type Destination = I32 | "loose" | "heap";

/** The fp register that a slot owns. */
function registerOf(slot: I32): I32 {
  return hold(slot.add(hasWideSlots() ? SHADOW : state.shadow));
}

function count(counter: Place<I64>, amount: I32): void {
  counter.set(counter.add(amount.toI64()));
}

function boxWord(isAnInteger: I32, float: Kind, integer: Kind, address: I32): Word {
  return select(isAnInteger, reference(integer, address), reference(float, address));
}

function answerIfPreboxed(bits: I64, isAnInteger: I32): void {
  if (boxesIntegers()) {
    const address = bits.low().sub(PREBOXED.first).mul(WORD).add(INTEGER_BOXES);
    when(isAnInteger.and(isPreboxed(bits)), () => answer(reference(Kind.heapInteger, address)));
  }
  const shared = mode().encoding?.sharedBoxes;
  if (!shared) return;
  // Below its sign, a shared float has only the exponent and the quiet bit. Adding 2 to those makes 0, 1 or 2 of them.
  when(bits.shl(13).eq(0).and(isAnInteger.not()), () => {
    const row = hold(bits.shr(51).low().add(2).and(0xfff));
    const address = row.shl(1).add(bits.shr(63).low()).mul(WORD).add(FLOAT_BOXES);
    when(shared === "zeros" ? row.eq(2) : row.below(3), () =>
      answer(reference(Kind.heapFloat, address)),
    );
  });
}

const boxInHeap = define("boxInHeap", [I64, I32], Word, (bits, isAnInteger) => {
  answerIfPreboxed(bits, isAnInteger);
  const box = allocate(PageKind.number, WORD);
  i64At(box).set(bits);
  count(state.heapNumbers, i32(1));
  if (variant().profiled) host.observeHeapNumber();
  when(isAnInteger, () => count(state.heapIntegers, i32(1)));
  answer(boxWord(isAnInteger, Kind.heapFloat, Kind.heapInteger, box));
});

function answerRegister(address: I32, isAnInteger: I32): void {
  when(isAnInteger, () => count(state.registerIntegers, i32(1)));
  answer(boxWord(isAnInteger, Kind.registerFloat, Kind.registerInteger, address));
}

const boxInNursery = define("boxInNursery", [I64, I32], Word, (bits, isAnInteger) => {
  answerIfPreboxed(bits, isAnInteger);
  const register = Register.at(hold(state.registerCursor));
  const next = hold(register.address.add(Register.SIZE));
  when(next.ge(state.registerLimit), () => {
    requestSafepoint();
    when(next.gt(state.registerEnd), () => answer(boxInHeap(bits, isAnInteger)));
  });
  state.registerCursor.set(next);
  register.bits.set(bits);
  register.copy.set(0);
  answerRegister(register.address, isAnInteger);
});

const boxBesideSlot = define("boxBesideSlot", [I64, I32, I32], Word, (bits, isAnInteger, slot) => {
  answerIfPreboxed(bits, isAnInteger);
  const register = registerOf(slot);
  i64At(register).set(bits);
  count(state.registerNumbers, i32(1));
  answerRegister(register, isAnInteger);
});

export function box(bits: I64, isAnInteger: number, destination: Destination): Word {
  const { fallback } = mode();
  if (fallback === "nursery" && destination !== "heap") return boxInNursery(bits, isAnInteger);
  if (hasWideStacks(mode()) && destination instanceof I32) {
    return boxBesideSlot(bits, isAnInteger, destination);
  }
  return boxInHeap(bits, isAnInteger);
}

/**
 * The heap's copy of a number in a register. The nursery makes only one, however often asked, and
 * a wide slot takes the copy in place of its register.
 */
export const promote = define("promote", [Word], Word, (word) => {
  const register = Register.at(hold(addressOf(word)));
  const copy = boxInHeap(register.bits, isKind(word, Kind.registerInteger));
  if (hasWideSlots()) {
    // Held, or the subtraction would become a load's offset, which does not wrap around.
    const [owner, box] = [i64At(hold(register.address.sub(SHADOW))), hold(copy)];
    when(owner.eq(word), () => (noteStored(box), owner.set(box)));
    return answer(box);
  }
  if (mode().fallback !== "nursery") return answer(copy);
  when(register.copy.eq(0), () => register.copy.set(copy));
  answer(register.copy);
});

export function promoteIfNeeded(word: Word): Word {
  if (mode().fallback === "heap" || word.isConstant) return word;
  const result = variable(word);
  when(isInRegister(result), () => result.set(promote(result)));
  return result;
}

/** A word that was read from a slot, and stays good when that slot is next written. */
export function detached(word: Word): Word {
  return hasWideSlots() ? promoteIfNeeded(word) : word;
}

/** For a double that no arithmetic of ours has made. A NaN keeps its payload, unless the mode needs those bits. */
export function foreignFloat(value: F64): F64 {
  const held = hold(value);
  const isReserved = mode().encoding?.reservesNaN?.(held.bits());
  if (!isReserved) return held;
  return hold(select(held.ne(held).and(isReserved), f64(NaN).copySign(held), held));
}

/** `miss` gets the bits of a float that does not fit the word, and the place for what stands for it. */
export function encodeFloatOr(value: F64, miss: (bits: I64, word: Place<Word>) => void): Word {
  const { encoding } = mode();
  const bits = hold(value.bits());
  if (variant().profiled) host.observeFloat(bits.asF64());
  const word = variable(encoding?.pack(bits) ?? bits);
  const fits = encoding ? (encoding.fits?.(bits, word) ?? truth(true)) : truth(false);
  when(fits.not(), () => miss(bits, word));
  return word;
}

export function encodeFloat(value: F64, destination: Destination): Word {
  return encodeFloatOr(value, (bits, word) => word.set(box(bits, 0, destination)));
}

/** The collector is told of it at once, since callers store a small integer without a barrier. */
const boxForAnywhere = define("boxForAnywhere", [I64], Word, (value) => {
  const box = hold(boxInHeap(value, 1));
  noteStored(box);
  answer(box);
});

/** The word of an integer that is certain to be small. It may go anywhere. */
export function smallInteger(value: I64): Word {
  return boxesIntegers() ? boxForAnywhere(value) : packInteger(value);
}

/** As `encodeFloatOr`. */
export function encodeIntegerOr(value: I64, miss: (bits: I64, word: Place<Word>) => void): Word {
  const integer = hold(value);
  const word = variable(boxesIntegers() ? integer : packInteger(integer));
  when(boxesIntegers() ? truth(true) : fitsSmallInteger(integer).not(), () => miss(integer, word));
  return word;
}

export function encodeInteger(value: I64, destination: Destination): Word {
  const encode = (integer: I64): Word =>
    encodeIntegerOr(integer, (bits, word) => word.set(box(bits, 1, destination)));
  if (version().hasIntegers) return encode(value);
  const held = hold(value);
  return choose(
    Word,
    isWithinWholes(held),
    () => encode(held),
    () => encodeBeyondWholes(held),
  );
}

/** Whether a version that hides its integers may hold this as one. */
export function isWithinWholes(value: I64): I32 {
  const { known } = value;
  if (known !== undefined) return truth(known >= -MAX_WHOLE && known <= MAX_WHOLE);
  return value.add(MAX_WHOLE).below(2 * MAX_WHOLE + 1);
}

/** The word may go anywhere, so the collector is told of it at once. */
const encodeBeyondWholes = define("encodeBeyondWholes", [I64], Word, (value) => {
  const float = value.toF64();
  const word = hold(encodeFloat(mode().encoding?.round?.(float) ?? float, "heap"));
  noteStored(word);
  answer(word);
});

/** Writes a word to a stack slot. In a wide stack the number moves with it. */
export function storeWord(slot: I32, word: Word): void {
  if (!hasWideStacks(mode()) || word.isConstant) return i64At(slot).set(word);
  const moved = variable(word);
  when(isInRegister(moved), () => {
    const register = registerOf(slot);
    i64At(register).set(i64At(addressOf(moved)));
    moved.set(withAddress(moved, register));
  });
  i64At(slot).set(moved);
}

/** Writes a word that was read from the heap, or that `slotWord` gave, to a slot of any kind. */
export function moveWord(slot: I32, word: Word): void {
  if (hasWideSlots()) storeWord(hold(slot), word);
  else i64At(slot).set(word);
}

/** For a word that `isEncodedFloat`. */
export function decodeFloat(word: Word): F64 {
  return (mode().encoding?.unpack(word) ?? word).asF64();
}

/** For a word that `isFloat`. */
export function floatOf(word: Word): F64 {
  return choose(
    F64,
    isEncodedFloat(word),
    () => decodeFloat(word),
    () => f64At(addressOf(word)),
  );
}

/** For a word that `isInteger`. */
export function integerOf(word: Word): I64 {
  return choose(
    I64,
    isEncodedInteger(word),
    () => smallIntegerOf(word),
    () => i64At(addressOf(word)),
  );
}

/** For a word that `isNumber`. */
export function numberOf(word: Word): F64 {
  return choose(
    F64,
    isInteger(word),
    () => integerOf(word).toF64(),
    () => floatOf(word),
  );
}

const INTEGER_RANGE = 2 ** 63;

/** Whether a whole float is within the integers' range. */
export function fitsInteger(value: F64): I32 {
  return value.ge(-INTEGER_RANGE).and(value.lt(INTEGER_RANGE));
}

export function hasIntegerValue(value: F64): I32 {
  return value.floor().eq(value).and(fitsInteger(value));
}

/** Whether a table keeps a float, as a key, in the form of an integer. */
export function isIntegerKey(value: F64): I32 {
  if (version().hasIntegers) return hasIntegerValue(value);
  return value.floor().eq(value).and(value.abs().le(MAX_WHOLE));
}

/** Whether an integer converts to a float exactly, by being within 2^53. */
export function isExactAsFloat(value: I64): I32 {
  const { known } = value;
  if (known !== undefined) return i32(Number.isSafeInteger(Number(known)) ? 1 : 0);
  return value.add(2n ** 53n).below(2n ** 54n);
}
