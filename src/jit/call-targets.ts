/** How a call that is not inlined reaches its callee: directly, or through the function table. */

import { Closure, Routine } from "../heap/objects.ts";
import { callThrough } from "../kernel/crossings.ts";
import { MANY } from "../kernel/samples.ts";
import { choose, i32, I32, truth, when } from "../wasm/index.ts";
import type { Entry, Unit } from "./unit.ts";

export type Target = Pick<Entry, "tailCall"> & ((frame: I32, top: I32, nativeStack: I32) => I32);

export function throughTable(routine: I32): Target {
  const { entry } = Routine.at(routine);
  const call = (...values: [I32, I32, I32]): I32 => callThrough(...values, entry);
  call.tailCall = (...values: Parameters<Entry>): void => callThrough.tailCall(...values, entry);
  return call;
}

/**
 * `likely` is the routine that the closure is expected to have, or MANY. If that has code already it is called
 * directly, for as long as that is its code, which saves the detour through the kernel.
 */
export function targetFor(unit: Unit, closure: I32, likely: number): Target {
  const { memory } = unit.request;
  const routine = closure.known === undefined ? likely : memory.get(closure.known, Closure.routine);
  const actual = closure.isConstant ? i32(routine) : Closure.at(closure).routine;
  const indirect = throughTable(actual);
  const codeId = routine > MANY ? memory.get(routine, Routine.codeId) : 0;
  if (codeId === 0) return indirect;
  const direct = unit.importOf(routine);
  unit.references.add(routine);
  const isCurrent =
    closure.isConstant && codeId < 0 ? truth(true) : Routine.at(actual).codeId.eq(codeId);
  const call = (...values: [I32, I32, I32]): I32 =>
    choose(
      I32,
      isCurrent,
      () => direct(...values),
      () => indirect(...values),
    );
  call.tailCall = (...values: Parameters<Entry>): void => {
    when(isCurrent, () => direct.tailCall(...values));
    indirect.tailCall(...values);
  };
  return call;
}
