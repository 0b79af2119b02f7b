/**
 * The calling convention of a small recursive function: it passes itself _raw_ (unboxed) numbers, as extra
 * Wasm parameters, and returns one. Other calls need none, since a small callee is inlined and a large one
 * dwarfs the boxing. The first pass collects the types of the calls and returns, and the next uses them.
 */

import type { Operand, OperandType } from "../kernel/operand.ts";
import { define, F64, I32, I64, type Callable } from "../wasm/index.ts";
import type { Fact } from "./facts.ts";
import { Max } from "./tuning.ts";

export type RawType = "integer" | "float";
export type Raw = I64 | F64;

/** A raw call passes these bits in place of `top`. They must differ from `LOOP_ENTRY`. */
export const CallFlag = { rawArguments: 2, wantsRawResult: 4 } as const;
/** Returned in place of the end of the results, when the link's slot holds one raw number. */
export const RAW_RESULT = 2;

type Parameter = typeof I32 | typeof I64 | typeof F64;

export interface Convention {
  /** The raw parameters, by slot. The others are passed on the Lua stack. */
  readonly parameters: ReadonlyMap<number, RawType>;
  readonly result: RawType | undefined;
  /** Takes (frame, top, nativeStack), and then the raw parameters. */
  readonly entry: Callable<readonly Parameter[], typeof I32>;
}

export const classOfRaw = (type: RawType): typeof I64 | typeof F64 =>
  type === "integer" ? I64 : F64;

export function rawOperand(type: RawType, value: Raw): Operand {
  return type === "integer" ? { type, value: value as I64 } : { type, value: value as F64 };
}

/** The one numeric type among these, if there is no other. A word has an unknown type, so it is ignored. */
function rawTypeOf(types: readonly (Fact["type"] | undefined)[]): RawType | undefined {
  const [only, ...others] = new Set(types.filter((type) => type !== "word"));
  return others.length === 0 && (only === "integer" || only === "float") ? only : undefined;
}

/** What a pass has seen of a function's calls of itself, and of its returns. */
export class Recursion {
  private readonly calls: (readonly Fact["type"][])[] = [];
  /** For each `return`: the type of its value, or its slot if that is unknown. Undefined unless it has one value. */
  private readonly returns: (OperandType | number | undefined)[] = [];
  private isRuledOut: boolean;

  constructor(instructionCount: number, mayGuess: boolean) {
    this.isRuledOut = !mayGuess || instructionCount > Max.rawRecursion;
  }

  noteCall(values: readonly Fact[], hasFailed: boolean): void {
    this.calls.push(values.map(({ type }) => type));
    this.isRuledOut ||= hasFailed;
  }

  /** `slot` is where the first value came from. */
  noteReturn(values: readonly Operand[], slot: number): void {
    const type = values.length === 1 ? values[0].type : undefined;
    this.returns.push(type === "word" ? slot : type);
  }

  conventionFor(name: string): Convention | undefined {
    const { calls, returns } = this;
    if (this.isRuledOut || calls.length === 0) return undefined;
    const parameters = new Map<number, RawType>();
    calls[0].forEach((_, slot) => {
      const type = rawTypeOf(calls.map((call) => call[slot]));
      if (type) parameters.set(slot, type);
    });
    if (parameters.size === 0) return undefined;
    const result = rawTypeOf(
      returns.map((each) => (typeof each === "number" ? (parameters.get(each) ?? "word") : each)),
    );
    const types = [I32, I32, I32, ...[...parameters.values()].map(classOfRaw)];
    return { parameters, result, entry: define(name, types, I32, () => {}) };
  }
}
