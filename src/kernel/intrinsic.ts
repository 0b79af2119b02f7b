/**
 * An intrinsic is the Wasm of a library function, which a call tries before the function's TypeScript.
 * It ends in one of three ways:
 *
 * - It returns its results.
 * - It declines, having changed nothing, and the TypeScript runs. That raises an error, or converts the
 *   arguments and tries again with `Frame.runIntrinsic`, or does what needs metamethods.
 * - It calls Lua through a `CallBack`. If the native stack is dropped meanwhile, the function's
 *   `afterKernelCall` finishes the job. `runtime/frames/native.ts` has that side of the protocol.
 */

import { WORD } from "../value/layout.ts";
import { nilWord, type Word } from "../value/word.ts";
import {
  answer,
  type Callable,
  define,
  hold,
  i32,
  I32,
  i64At,
  type Int32,
  select,
  when,
} from "../wasm/index.ts";
import type { Guards } from "./guards.ts";
import type { Operand } from "./operand.ts";

/**
 * Guards, then effects, then the results. It applies to calls with as many arguments as it names.
 * A guard that fails goes on to the next case.
 */
export type IntrinsicCase = (guards: Guards, ...values: Operand[]) => Operand | Operand[];

/** Called as any function is (see `callEntry`), and may also answer `DECLINED`. */
export type GeneralPath = Callable<readonly [typeof I32, typeof I32, typeof I32], typeof I32>;

export interface Intrinsic {
  /** Compiled code inlines the cases that the call has taken. */
  readonly cases?: readonly IntrinsicCase[];
  /** For compiled code alone: `general` unrolled into cases, where the number of arguments is known. */
  readonly casesFor?: (count: number) => readonly IntrinsicCase[];
  /** For a call that no case fits. */
  readonly general?: GeneralPath;
}

export const DECLINED = -1;

export function generalPath(
  name: string,
  write: (frame: I32, top: I32, nativeStack: I32) => void,
): GeneralPath {
  return define(name, [I32, I32, I32], I32, write);
}

export function declineIf(condition: I32): void {
  when(condition, () => answer(i32(DECLINED)));
}

export const declineUnless = (condition: I32): void => declineIf(condition.not());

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

export function argumentOrNil(frame: I32, top: I32, position: Int32): Word {
  const slot = frame.add(i32(position).mul(WORD));
  return hold(select(slot.lt(top), i64At(slot), nilWord()));
}
