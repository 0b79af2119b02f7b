/**
 * An intrinsic is the fast path of a library function. It handles the usual arguments and declines
 * the rest, which go to the function itself, so it never raises an error.
 */

import { I32, define, type Callable } from "../wasm/index.ts";
import type { Guards } from "./guards.ts";
import type { Operand } from "./operand.ts";

/** Guards, then effects, then the results. It applies to calls with as many arguments as it names. */
export type IntrinsicCase = (guards: Guards, ...values: Operand[]) => Operand | Operand[];

export interface Intrinsic {
  /** Compiled code inlines those that the call has taken. */
  readonly cases?: readonly IntrinsicCase[];
  /** For any number of arguments: (frame, top) to the end of the results, or 0 to decline. */
  readonly general?: Callable<readonly [typeof I32, typeof I32], typeof I32>;
  /** One that calls Lua: (frame, top, budget) to what any function answers, or DECLINED. */
  readonly calling?: Callable<readonly [typeof I32, typeof I32, typeof I32], typeof I32>;
}

export const DECLINED = -1;

export type Intrinsics = Readonly<Record<string, Intrinsic>>;

export function arityOf(intrinsicCase: IntrinsicCase): number {
  return Math.max(intrinsicCase.length - 1, 0);
}

export function resultsOf(
  intrinsicCase: IntrinsicCase,
  guards: Guards,
  values: Operand[],
): Operand[] {
  return [intrinsicCase(guards, ...values)].flat();
}

export function general(name: string, write: (frame: I32, top: I32) => void): Intrinsic["general"] {
  return define(name, [I32, I32], I32, write);
}
