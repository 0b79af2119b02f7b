/**
 * Type guards over operands. One that the operand's form already decides leaves no code, which is
 * how a single definition gives both a generic handler and specialised compiled code.
 */

import { Table } from "../heap/objects.ts";
import { Kind } from "../value/layout.ts";
import {
  addressOf,
  boxesIntegers,
  fitsSmallInteger,
  hasWideSlots,
  isBoxedFloat,
  isBoxedInteger,
  isEncodedFloat,
  isEncodedInteger,
  isInRegister,
  isKind,
  isSmallInteger,
  smallIntegerOf,
  type Word,
} from "../value/word.ts";
import {
  F64,
  I64,
  block,
  choose,
  declare,
  f64,
  f64At,
  hold,
  i32,
  i64,
  i64At,
  truth,
  when,
  type I32,
  type Label,
  type Place,
} from "../wasm/index.ts";
import { noteStored, storeField } from "./barrier.ts";
import {
  initialWord,
  isNumberOperand,
  type ObjectType,
  type Operand,
  slotWord,
  small,
  storeInSlot,
} from "./operand.ts";
import {
  decodeFloat,
  encodeFloatOr,
  hasIntegerValue,
  moveWord,
  smallInteger,
} from "./values/numbers.ts";

/** Each of these passes on the value, and jumps to `done` if the word has that type. */
function takeInteger(word: Word, take: (value: I64) => void, done: Label): void {
  when(isEncodedInteger(word), () => (take(smallIntegerOf(word)), done.jump()));
  when(isBoxedInteger(word), () => (take(i64At(addressOf(word))), done.jump()));
}

function takeFloat(word: Word, take: (value: F64) => void, done: Label): void {
  when(isEncodedFloat(word), () => (take(decodeFloat(word)), done.jump()));
  when(isBoxedFloat(word), () => (take(f64At(addressOf(word))), done.jump()));
}

/** Which numbers may be boxed. Compiled code may guess that none is, and give up on one that is. */
export interface Boxes {
  readonly integer: boolean;
  readonly float: boolean;
}
export const ALL_BOXES: Boxes = { integer: true, float: true };

export class Guards {
  /** Where the case being written goes if it does not apply. */
  protected mismatch!: Label;
  protected boxes: Boxes = ALL_BOXES;

  /** Leaves the case unless `condition` holds. Every guard comes before the case's first effect. */
  guard(condition: I32): void {
    this.mismatch.jumpUnless(condition);
  }

  integer(operand: Operand): I64 {
    if (operand.type === "integer") return operand.value;
    if (operand.type === "number") {
      this.guard(operand.isFloat.not());
      return this.noteInteger(operand, operand.integer);
    }
    if (operand.type !== "word") return this.never(i64(0));
    if (!this.boxes.integer && !boxesIntegers()) {
      this.guard(isSmallInteger(operand.word));
      const value = hold(smallIntegerOf(operand.word));
      this.note?.(operand, small(value));
      return value;
    }
    const value = declare(I64);
    this.firstOf((done) => takeInteger(operand.word, (each) => value.set(each), done));
    return this.noteInteger(operand, value);
  }

  float(operand: Operand): F64 {
    if (operand.type === "float") return operand.value;
    if (operand.type === "number") {
      this.guard(operand.isFloat);
      return this.noteFloat(operand, operand.float);
    }
    if (operand.type !== "word") return this.never(f64(0));
    if (!this.boxes.float) {
      this.guard(isEncodedFloat(operand.word));
      return this.noteFloat(operand, hold(decodeFloat(operand.word)));
    }
    const value = declare(F64);
    this.firstOf((done) => takeFloat(operand.word, (each) => value.set(each), done));
    return this.noteFloat(operand, value);
  }

  /** Either kind of number, as a float. */
  number(operand: Operand): F64 {
    if (operand.type === "float") return operand.value;
    if (operand.type === "integer") return operand.value.toF64();
    if (operand.type === "number") {
      return choose(
        F64,
        operand.isFloat,
        () => operand.float,
        () => operand.integer.toF64(),
      );
    }
    if (operand.type !== "word") return this.never(f64(0));
    const value: Place<F64> = declare(F64);
    this.firstOf((done) => {
      takeFloat(operand.word, (each) => value.set(each), done);
      takeInteger(operand.word, (each) => value.set(each.toF64()), done);
    });
    return value;
  }

  /** An integer, or a float with an integer's value. */
  wholeNumber(operand: Operand): I64 {
    if (operand.type === "integer") return operand.value;
    const value = declare(I64);
    const convert = (float: F64): void => {
      const held = hold(float);
      this.guard(hasIntegerValue(held));
      value.set(held.toI64InRange());
    };
    if (operand.type === "float") convert(operand.value);
    else if (operand.type === "number") {
      when(
        operand.isFloat,
        () => convert(operand.float),
        () => value.set(operand.integer),
      );
    } else if (operand.type === "word") {
      this.firstOf((done) => {
        takeInteger(operand.word, (each) => value.set(each), done);
        takeFloat(operand.word, convert, done);
      });
    } else this.guard(truth(false));
    return value;
  }

  boolean(operand: Operand): I32 {
    if (operand.type === "boolean") return operand.value;
    if (operand.type !== "word") return this.never(i32(0));
    const isTrue = hold(isKind(operand.word, Kind.true));
    this.guard(isTrue.or(isKind(operand.word, Kind.false)));
    return isTrue;
  }

  /** The address of an object of this type. */
  object(operand: Operand, type: ObjectType): I32 {
    if (operand.type === type) return operand.address;
    if (operand.type !== "word") return this.never(i32(0));
    // No script can put anything else where the compiler expects a cell.
    if (type !== "cell") this.guard(isKind(operand.word, Kind[type]));
    const address = hold(addressOf(operand.word));
    this.note?.(operand, { type, address });
    return address;
  }

  table(operand: Operand): Table {
    return Table.at(this.object(operand, "table"));
  }

  /** A table with this shape. */
  shaped(operand: Operand, shape: I32): Table {
    const table = this.table(operand);
    const known = operand.type === "table" ? operand.shape : undefined;
    this.guard((known?.isConstant && shape.isConstant ? known : table.shape).eq(shape));
    this.note?.(operand, { type: "table", address: table.address, shape });
    return table;
  }

  /** `heapWord`, but where no boxes are expected it leaves the case instead of calling for one. */
  heapWord(operand: Operand): Word {
    const { integer, float } = this.boxes;
    const value = this.initialWord(operand);
    const isBare =
      operand.type === "boolean" ||
      (operand.type === "float" && !float && !operand.word) ||
      (operand.type === "integer" &&
        !operand.word?.isConstant &&
        !boxesIntegers() &&
        (!integer || operand.word !== undefined));
    if (!isBare) noteStored(value);
    return value;
  }

  /** Gives a number its word, where no boxes are expected. A call for one would slow every path. */
  encoded(operand: Operand): Operand {
    if (operand.type === "integer" && !operand.word && !this.boxes.integer) {
      const value = hold(operand.value);
      this.guard(fitsSmallInteger(value));
      return { type: "integer", value, word: smallInteger(value) };
    }
    if (operand.type !== "float" || operand.word || this.boxes.float) return operand;
    return { ...operand, word: encodeFloatOr(operand.value, () => this.mismatch.jump()) };
  }

  initialWord(given: Operand): Word {
    const { integer, float } = this.boxes;
    const operand = this.encoded(given);
    if (operand.type !== "word" || operand.isHeapSafe || integer || float)
      return initialWord(operand);
    const word = hold(operand.word);
    this.guard(isInRegister(word).not());
    return word;
  }

  /** Stores a value in a slot of a table or an upvalue. */
  store(slot: I32, operand: Operand): void {
    if (!hasWideSlots()) i64At(slot).set(this.heapWord(operand));
    else if (operand.type !== "word" && isNumberOperand(operand).known) storeInSlot(slot, operand);
    else moveWord(slot, slotWord(operand));
  }

  /** As `store`, in an object that has only just been made. */
  initialise(slot: I32, operand: Operand): void {
    if (hasWideSlots()) this.store(slot, operand);
    else i64At(slot).set(this.initialWord(operand));
  }

  /** A table's metatable, or 0. */
  metatable(operand: Operand): I32 {
    return this.table(operand).metatable;
  }

  setMetatable(operand: Operand, metatable: I32): void {
    storeField(this.table(operand), "metatable", metatable);
  }

  /** Says that some table's shape may have changed, or which table has got which shape. */
  reshaped(operand?: Operand, shape?: I32): void {
    this.forgetShapes?.(operand, shape);
  }

  /** Lets the compiled tier remember what a guard has shown. */
  protected note?(operand: Operand, known: Operand): void;
  protected forgetShapes?(except?: Operand, itsShape?: I32): void;

  private noteInteger(operand: Operand, value: I64): I64 {
    this.note?.(operand, { type: "integer", value });
    return value;
  }

  private noteFloat(operand: Operand, value: F64): F64 {
    this.note?.(operand, { type: "float", value });
    return value;
  }

  private firstOf(alternatives: (done: Label) => void): void {
    block((done) => {
      alternatives(done);
      this.mismatch.jump();
    });
  }

  private never<T>(placeholder: T): T {
    this.mismatch.jump();
    return placeholder;
  }
}
