/** Guards that slots have the types that the code ahead assumes, and unboxes their values. */

import { Guards, type Boxes } from "../kernel/guards.ts";
import { wordOf, type Operand } from "../kernel/operand.ts";
import { floatOf, integerOf, promoteIfNeeded } from "../kernel/values/numbers.ts";
import { Kind } from "../value/layout.ts";
import { boxesIntegers, fitsSmallInteger, isInteger, isKind, isNumber } from "../value/word.ts";
import {
  choose,
  F64,
  f64,
  hold,
  i32,
  type I32,
  I64,
  i64,
  type Label,
  scope,
} from "../wasm/index.ts";
import { copyOf, type Fact } from "./facts.ts";
import type { VirtualFrame } from "./frame.ts";
import type { Unit } from "./unit.ts";

export class Assumptions extends Guards {
  constructor(
    private readonly frame: VirtualFrame,
    mismatch: Label,
    boxes: Boxes,
  ) {
    super();
    this.boxes = boxes;
    this.mismatch = mismatch;
  }

  check(slot: number, wanted: Fact): void {
    if (!wanted.inLocals && !wanted.constant) return;
    const { constant } = wanted;
    scope(() => {
      const given = this.frame.read(slot);
      const value = constant && hasOneWord(constant) ? given : this.convert(given, wanted);
      if (constant) this.guard(isSame(value, constant));
      this.frame.refine(slot, constant ?? value);
    });
  }

  private convert(value: Operand, { type, detail, isPlain }: Fact): Operand {
    if (type === "float") return { type, value: this.float(value) };
    if (type === "table") {
      const { address } = detail === 0 ? this.table(value) : this.shaped(value, i32(detail));
      return { type, address, shape: detail === 0 ? undefined : i32(detail) };
    }
    if (type === "string" || type === "function" || type === "userdata")
      return { type, address: this.object(value, type) };
    if (type === "integer") {
      const integer = this.integer(value);
      if (isPlain) this.guard(fitsSmallInteger(integer));
      return { type, value: integer };
    }
    const word = wordOf(value);
    if (type === "word")
      return { type, word: isPlain ? promoteIfNeeded(word) : word, isHeapSafe: isPlain };
    if (type === "number") {
      this.guard(isNumber(word));
      const isFloat = hold(isInteger(word).not());
      const integer = choose(
        I64,
        isFloat,
        () => i64(0),
        () => integerOf(word),
      );
      const float = choose(
        F64,
        isFloat,
        () => floatOf(word),
        () => f64(0),
      );
      return { type, isFloat, integer, float };
    }
    if (type === "cell") {
      this.guard(isKind(word, Kind.cell));
      return { type, address: this.object(value, type) };
    }
    return { type: "boolean", value: this.boolean(value) };
  }
}

/** Guards these facts. A failure exits to `site`, in the function whose slots start at `base`. */
export function assume(
  { frame, exits }: Unit,
  base: number,
  facts: Iterable<[number, Fact]>,
  site: number,
  boxes: Boxes,
): void {
  const assumptions = new Assumptions(frame, exits.to(base, copyOf(frame.state), site), boxes);
  for (const [slot, wanted] of facts) assumptions.check(slot, wanted);
}

/** Whether every value that equals the constant has the same bits, which is not so for one that may be boxed. */
function hasOneWord(constant: Operand): boolean {
  if (constant.type !== "integer") return constant.type !== "float";
  return !boxesIntegers() && fitsSmallInteger(constant.value).known === 1;
}

function isSame(value: Operand, constant: Operand): I32 {
  if (value.type === "float" && constant.type === "float")
    return value.value.bits().eq(constant.value.bits());
  if (value.type === "integer" && constant.type === "integer")
    return value.value.eq(constant.value);
  return wordOf(value).eq(wordOf(constant));
}
