/** The Wasm locals that hold one value. */

import { NIL, object, type Operand, small, wordOf } from "../kernel/operand.ts";
import { detached } from "../kernel/values/numbers.ts";
import { body } from "../wasm/body.ts";
import { declareLasting, F64, I32, i32, I64, type Place } from "../wasm/index.ts";
import { type Fact, fact } from "./facts.ts";
import { Virtual } from "./virtual.ts";

function assign<T extends I32 | I64 | F64>(place: Place<T>, value: T): void {
  if (place !== value) (place as Place<I64>).set(value as I64);
}

/** Each form has a local of its own, so learning a word's type leaves the word in place. */
export class Locals {
  private wordLocal: Place<I64> | undefined = undefined;
  private integerLocal: Place<I64> | undefined = undefined;
  private floatLocal: Place<F64> | undefined = undefined;
  private smallLocal: Place<I32> | undefined = undefined;

  get word(): Place<I64> {
    return (this.wordLocal ??= declareLasting(I64));
  }

  get integer(): Place<I64> {
    return (this.integerLocal ??= declareLasting(I64));
  }

  get float(): Place<F64> {
    return (this.floatLocal ??= declareLasting(F64));
  }

  /** An address, a boolean, or whether a number is a float. */
  get small(): Place<I32> {
    return (this.smallLocal ??= declareLasting(I32));
  }

  operand({ type, constant, detail, isPlain, id, virtual }: Fact): Operand {
    if (constant) return constant;
    switch (type) {
      case "word":
        return { type, word: this.word, isHeapSafe: isPlain, id };
      case "integer":
        return isPlain ? small(this.integer) : { type, value: this.integer };
      case "float":
        return { type, value: this.float };
      case "number":
        return { type, isFloat: this.small, integer: this.integer, float: this.float };
      case "boolean":
        return { type, value: this.small };
      case "nil":
      case "link":
        throw new Error(`a ${type} has no operand in locals`);
      default:
        if (virtual && !virtual.escapes) return virtual;
        return { type, address: this.small, shape: detail === 0 ? undefined : i32(detail), id };
    }
  }

  /** Assigns the operand to the locals of its type, and returns the fact that describes it there. */
  take(operand: Operand, inMemory = false, id = operand.id ?? 0): Fact {
    const { type } = operand;
    if (operand instanceof Virtual) return fact(type, { virtual: operand });
    const constant = asConstant(operand);
    const detail = operand.type === "table" && !constant ? (operand.shape?.known ?? 0) : 0;
    if (!constant) this.set(operand, type);
    // prettier-ignore
    return {
      type, inLocals: !constant, inMemory, constant, detail, isPlain: isPlain(operand), id, virtual: undefined,
    };
  }

  /** Assigns the operand to the locals of `type`, which is its own or a more general one. */
  set(operand: Operand, type: Fact["type"]): void {
    if (body.isDry && !(operand instanceof Virtual)) return;
    if (type === "word")
      return assign(this.word, operand.type === "word" ? detached(operand.word) : wordOf(operand));
    if (operand.type === "integer") assign(this.integer, operand.value);
    else if (operand.type === "float") assign(this.float, operand.value);
    else if (operand.type === "boolean") assign(this.small, operand.value);
    else if ("address" in operand) assign(this.small, operand.address);
    else if (operand.type === "number") {
      assign(this.integer, operand.integer);
      assign(this.float, operand.float);
      assign(this.small, operand.isFloat);
    }
    if (type === "number" && operand.type !== "number")
      this.small.set(operand.type === "float" ? 1 : 0);
  }
}

function asConstant(operand: Operand): Operand | undefined {
  if (operand.type === "word") return undefined;
  if (operand.type === "nil") return NIL;
  if ("address" in operand)
    return operand.address.isConstant ? object(operand.type, operand.address) : undefined;
  if (!("value" in operand) || !operand.value.isConstant) return undefined;
  return operand.type === "boolean" || operand.word?.isConstant
    ? operand
    : { ...operand, word: undefined };
}

function isPlain(operand: Operand): boolean {
  if (operand.type === "word") return operand.isHeapSafe ?? false;
  if (operand.type !== "integer") return false;
  const { known } = operand.value;
  return known === undefined ? operand.word !== undefined : BigInt.asIntN(32, known) === known;
}
