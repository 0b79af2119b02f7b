/**
 * A value on the abstract operand stack, in whatever form generated code has it. The interpreter's
 * operands are mostly words. Compiled code keeps a number unboxed for as long as it can.
 */

import { Kind } from "../value/layout.ts";
import {
  booleanWord,
  boxesIntegers,
  hasWideSlots,
  isFalsy,
  isNil,
  isNumber,
  mode,
  nilWord,
  packInteger,
  reference,
  Word,
} from "../value/word.ts";
import { choose, hold, i64At, truth, type F64, type I32, type I64 } from "../wasm/index.ts";
import { noteStored } from "./barrier.ts";
import {
  type Destination,
  encodeFloat,
  encodeInteger,
  isWithinWholes,
  promoteIfNeeded,
  storeWord,
} from "./values/numbers.ts";
import { version } from "./version.ts";

export type ObjectType = "string" | "table" | "function" | "userdata" | "cell";

export type Operand = Form & {
  /** In compiled code, operands with the same number here, other than 0, are the same value. */
  readonly id?: number;
};

type Form =
  | { readonly type: "word"; readonly word: Word; readonly isHeapSafe?: boolean }
  | { readonly type: "nil" }
  | { readonly type: "boolean"; readonly value: I32 }
  /** `word` is the same number already encoded, and not in a register. */
  | { readonly type: "integer"; readonly value: I64; readonly word?: Word }
  | { readonly type: "float"; readonly value: F64; readonly word?: Word }
  /** One or the other, without encoding either. */
  | { readonly type: "number"; readonly isFloat: I32; readonly integer: I64; readonly float: F64 }
  | { readonly type: ObjectType; readonly address: I32; readonly shape?: I32 };

export type OperandType = Operand["type"];

export const NIL: Operand = { type: "nil" };
export const word = (value: Word): Operand => ({ type: "word", word: value });
/** A word that was read from the heap, and so is not in a register unless slots are wide. */
export const stored = (value: Word): Operand => ({
  type: "word",
  word: value,
  isHeapSafe: !hasWideSlots(),
});
export const boolean = (value: I32): Operand => ({ type: "boolean", value });
export const integer = (value: I64): Operand => ({ type: "integer", value });
export const object = (type: ObjectType, address: I32, shape?: I32): Operand => ({
  type,
  address,
  shape,
});

/** An integer that is certain to be small. */
export function small(value: I64): Operand {
  return boxesIntegers() ? integer(value) : { type: "integer", value, word: packInteger(value) };
}

/** Any 64-bit integer, which a version that hides its integers may have to round to a float. */
export function wideInteger(value: I64): Operand {
  if (version().hasIntegers) return integer(value);
  const isFloat = hold(isWithinWholes(value).not());
  const rounded = value.toF64();
  return {
    type: "number",
    isFloat,
    integer: value,
    float: mode().encoding?.round?.(rounded) ?? rounded,
  };
}

/** Whether it is a constant, and every integer from 0 up to it is small. */
export function isSmallBound({ known }: I64): boolean {
  return known !== undefined && known >= 0n && known <= 0xffffffffn;
}

export function float(value: F64): Operand {
  return { type: "float", value: mode().encoding?.round?.(value) ?? value };
}

function encode(operand: Operand, destination: Destination): Word {
  switch (operand.type) {
    case "word":
      return operand.word;
    case "nil":
      return nilWord();
    case "boolean":
      return booleanWord(operand.value);
    case "integer":
      return operand.word ?? encodeInteger(operand.value, destination);
    case "float":
      return operand.word ?? encodeFloat(operand.value, destination);
    case "number":
      return choose(
        Word,
        operand.isFloat,
        () => encodeFloat(operand.float, destination),
        () => encodeInteger(operand.integer, destination),
      );
    default:
      return reference(Kind[operand.type], operand.address);
  }
}

/** A word to look at or pass on, which must not reach the heap as it is. */
export function wordOf(operand: Operand): Word {
  return hold(encode(operand, "loose"));
}

/** The one door into the heap: the word for any store there. It is in no fp register, and the collector knows of it. */
export function heapWord(operand: Operand): Word {
  const value = initialWord(operand);
  if (operand.type !== "boolean") noteStored(value);
  return value;
}

/** The same for filling in an object that has only just been made, of which the collector need not know. */
export function initialWord(operand: Operand): Word {
  const needsCheck = operand.type === "word" && !operand.isHeapSafe;
  return needsCheck ? promoteIfNeeded(operand.word) : hold(encode(operand, "heap"));
}

/** `heapWord`, for a store that ends in `moveWord`: a wide slot takes a number without a box. */
export function slotWord(operand: Operand): Word {
  if (!hasWideSlots() || operand.type !== "word") return heapWord(operand);
  const value = hold(operand.word);
  noteStored(value);
  return value;
}

export function storeInSlot(slot: I32, operand: Operand): void {
  if (operand.type === "word" && !operand.isHeapSafe) storeWord(slot, operand.word);
  else i64At(slot).set(encode(operand, slot));
}

export function isTruthy(operand: Operand): I32 {
  if (operand.type === "word") return isFalsy(operand.word).not();
  return operand.type === "boolean" ? operand.value : truth(operand.type !== "nil");
}

export function isNilOperand(operand: Operand): I32 {
  return operand.type === "word" ? isNil(operand.word) : truth(operand.type === "nil");
}

export function isNumberOperand(operand: Operand): I32 {
  if (operand.type === "word") return isNumber(operand.word);
  return truth(operand.type === "integer" || operand.type === "float" || operand.type === "number");
}
