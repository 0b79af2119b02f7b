/** The call stack as Lua 5.1 numbers it: each call that a tail call has replaced is a level still. */

import { PerStep } from "../../../src/kernel/fuel-prices.ts";
import { tailCallsInto } from "../../../src/kernel/tail-calls.ts";
import { type Level, levelAt } from "../../../src/runtime/threads/call-stack.ts";
import type { Vm } from "../../../src/runtime/vm.ts";

export const TAIL_CALL = "tail call";

export function oldLevelAt(
  vm: Vm,
  depth: number,
  thread?: number,
): Level | typeof TAIL_CALL | undefined {
  let level = levelAt(vm, 0, thread);
  let [left, walked] = [depth, 0];
  for (; level && left > 0; walked++) {
    left -= 1 + tailCallsInto(vm, level);
    if (left >= 0) level = level.caller;
  }
  vm.meter.charge(Math.floor(walked / PerStep.frames));
  return left < 0 ? TAIL_CALL : level;
}
