/**
 * An intrinsic is the fast path of a library function. It handles the usual arguments and declines
 * the rest, which go to the function itself, so it never raises an error.
 */

import { WORD } from "../value/layout.ts";
import { nilWord, type Word } from "../value/word.ts";
import {
  answer,
  block,
  type Callable,
  define,
  hold,
  I32,
  i32,
  i64At,
  type Label,
  select,
  when,
} from "../wasm/index.ts";
import type { Guards } from "./guards.ts";
import type { Operand } from "./operand.ts";

/** Guards, then effects, then the results. It applies to calls with as many arguments as it names. */
export type IntrinsicCase = (guards: Guards, ...values: Operand[]) => Operand | Operand[];

export interface Intrinsic {
  /** Compiled code inlines those that the call has taken. */
  readonly cases?: readonly IntrinsicCase[];
  /** For compiled code alone: the cases for so many arguments, where it knows their number. */
  readonly casesFor?: (count: number) => readonly IntrinsicCase[];
  /** For any number of arguments: (frame, top) to the end of the results, or 0 to decline. */
  readonly general?: Callable<readonly [typeof I32, typeof I32], typeof I32>;
  /** One that calls Lua or stops the kernel: (frame, top, budget) to what any function answers, or DECLINED. */
  readonly calling?: Callable<readonly [typeof I32, typeof I32, typeof I32], typeof I32>;
}

export const DECLINED = -1;

/** In a `calling` path. */
export function declineIf(condition: I32): void {
  when(condition, () => answer(i32(DECLINED)));
}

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

/** Ends a `general` path, which declines by jumping to the label. */
export function orDecline(write: (decline: Label) => void): void {
  block(write);
  answer(i32(0));
}

export function calling(
  name: string,
  write: (frame: I32, top: I32, budget: I32) => void,
): Intrinsic["calling"] {
  return define(name, [I32, I32, I32], I32, write);
}

export function argumentOrNil(frame: I32, top: I32, position: number): Word {
  const slot = frame.add(position * WORD);
  return hold(select(slot.lt(top), i64At(slot), nilWord()));
}
