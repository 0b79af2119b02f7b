/** `collectgarbage` and `gcinfo` */

import { checkOption, give, optionalIndex } from "../../../src/runtime/frames/arguments.ts";
import type { Frame, NativeResult, Resumable } from "../../../src/runtime/frames/native.ts";
import { topLevel } from "../../../src/runtime/threads/call-stack.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import {
  collectgarbage as newCollectgarbage,
  MAX_PARAMETER,
  settle,
  takeStep,
} from "../../base/collect.ts";

const OPTIONS = ["stop", "restart", "collect", "count", "step", "setpause", "setstepmul"];
const KILOBYTE = 1024;
/** A step of 5.1 does about a quarter as much for each unit of its size as one of 5.4 does. */
const STEP_UNIT = KILOBYTE / 4;

const kilobytesInUse = (frame: Frame): number => vmOf(frame).allocator.usedBytes / KILOBYTE;

export const gcinfo = (frame: Frame): number =>
  give(frame, BigInt(Math.floor(kilobytesInUse(frame))));

/** It also restarts the collector, and passes on the error of a finalizer. Without a size, it collects in full. */
function* collect(frame: Frame, size: number | undefined): Resumable {
  const vm = vmOf(frame);
  if (vm.garbage.finalizers.areRunning) return give(frame, size === undefined ? 0n : true);
  // An environment calls this through the library's own Lua, and has no say over what all environments share.
  const isVmsOwn = !topLevel(vm)?.below?.isHidden;
  if (isVmsOwn) vm.allocator.isAutomatic = true;
  if (size === undefined) vm.garbage.collect();
  const result = size === undefined ? 0n : takeStep(frame, (Math.max(size, 0) + 1) * STEP_UNIT);
  yield* settle(frame, isVmsOwn);
  return give(frame, result);
}

/** A script gets back the very number that it set. The multiplier is twice that of 5.4, whose default is 100. */
function tune(frame: Frame, option: "setpause" | "setstepmul", given: number): number {
  const { allocator } = vmOf(frame);
  const { pacer } = allocator;
  const isPause = option === "setpause";
  frame.pushInteger(isPause ? pacer.pause : 2 * pacer.stepMultiplier);
  const percent = Math.min(Math.max(isPause ? given : Math.round(given / 2), 0), MAX_PARAMETER);
  if (!isPause) return ((pacer.stepMultiplier = percent), 1);
  pacer.pause = percent;
  pacer.isPauseSet = true;
  allocator.planCollection();
  return 1;
}

export function collectgarbage(frame: Frame): NativeResult {
  const option = checkOption(frame, 1, OPTIONS, "collect");
  const size = optionalIndex(frame, 2, 0);
  if (option === "count") return give(frame, kilobytesInUse(frame));
  if (option === "setpause" || option === "setstepmul") return tune(frame, option, size);
  if (option !== "collect" && option !== "step") return newCollectgarbage(frame);
  return collect(frame, option === "step" ? size : undefined);
}
