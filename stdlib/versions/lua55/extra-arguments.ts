/** How many arguments `__call` has put before a call's own. */

import { slotOffset } from "../../../src/heap/stack.ts";
import type { Level } from "../../../src/runtime/threads/call-stack.ts";
import type { Vm } from "../../../src/runtime/vm.ts";
import { Kind, WORD } from "../../../src/value/layout.ts";

/** A frame has no room for the number, so this counts the leading arguments that each have the one before for a handler. */
export function countExtraArguments({ frame, memory }: Vm, level: Level | undefined): number {
  if (!level) return 0;
  const parameterCount = level.loaded?.prototype.parameterCount ?? Infinity;
  const hasMoved = level.link !== level.frame;
  const { top } = frame;
  let callee = level.closure;
  for (let count = 0; ; count++) {
    const isExtra = count >= parameterCount;
    const slot = (isExtra ? level.link : level.frame) + slotOffset(count);
    if (slot >= (isExtra ? (hasMoved ? level.frame - WORD : 0) : level.end)) return count;
    const value = frame.pushFrom(memory.kindAt(slot) === Kind.cell ? memory.addressAt(slot) : slot);
    const handler = frame.pushMetafield(value, "__call");
    const isNext = handler !== 0 && frame.address(handler) === callee;
    callee = frame.address(value);
    frame.top = top;
    if (!isNext) return count;
  }
}
