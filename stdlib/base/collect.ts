/** `collectgarbage`. There is one collector, which stops the world; the options only pace it. */

import { checkOption, optionalIndex } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";

// prettier-ignore
const OPTIONS = [
  "stop", "restart", "collect", "count", "step", "setpause", "setstepmul", "isrunning",
  "generational", "incremental",
] as const;
const KILOBYTE = 1024;
const BASIC_STEP = 64 * KILOBYTE;
const MAX_PARAMETER = 1023;
/** The same for any heap, since fuel must not depend on the float mode or the tier. */
const COLLECTION_STEPS = 1000;

/** Lua keeps its percentages in a byte, in units of 4. */
const asStored = (percent: number): number =>
  Math.trunc(Math.min(Math.max(percent, 0), MAX_PARAMETER) / 4) * 4;

function* collect(frame: Frame): Resumable<void> {
  const { garbage, budget } = vmOf(frame);
  garbage.collect();
  budget.checkClock();
  frame.charge(COLLECTION_STEPS);
  if (garbage.hasFinalizersToRun) yield frame.call(garbage.pushFinalizing(), 0);
}

export function collectGarbageFunction(): Native {
  let mode = "incremental";
  let stepMultiplier = 100;
  /** Steps add up until they have paid for a whole collection. */
  let credit = 0;

  function* step(frame: Frame): Resumable {
    const size = Math.max(optionalIndex(frame, 2, 0) * KILOBYTE, BASIC_STEP);
    credit += size * Math.max(stepMultiplier / 100, 1);
    const isDue = mode === "generational" || credit >= vmOf(frame).allocator.liveBytes;
    if (isDue) {
      credit = 0;
      yield* collect(frame);
    }
    frame.pushBoolean(isDue);
    return 1;
  }

  function* collectAll(frame: Frame): Resumable {
    yield* collect(frame);
    frame.pushInteger(0);
    return 1;
  }

  function setPause(frame: Frame, percent: number): void {
    const { allocator } = vmOf(frame);
    allocator.pause = asStored(percent);
    allocator.planCollection();
  }

  return (frame) => {
    const { allocator, garbage } = vmOf(frame);
    const option = checkOption(frame, 1, OPTIONS, "collect");
    const parameter = (slot: number): number => optionalIndex(frame, slot, 0);
    if (garbage.isFinalizing) frame.pushNil();
    else if (option === "collect") return collectAll(frame);
    else if (option === "step") return step(frame);
    else if (option === "count") frame.pushFloat(allocator.usedBytes / KILOBYTE);
    else if (option === "isrunning") frame.pushBoolean(allocator.isAutomatic);
    else if (option === "stop" || option === "restart") {
      allocator.isAutomatic = option === "restart";
      frame.pushInteger(0);
    } else if (option === "setpause") {
      const percent = parameter(2);
      frame.pushInteger(allocator.pause);
      setPause(frame, percent);
    } else if (option === "setstepmul") {
      const percent = parameter(2);
      frame.pushInteger(stepMultiplier);
      stepMultiplier = asStored(percent);
    } else {
      const [first, second] = [parameter(2), parameter(3), parameter(4)];
      frame.pushString(mode);
      mode = option;
      if (option === "incremental" && first !== 0) setPause(frame, first);
      if (option === "incremental" && second !== 0) stepMultiplier = asStored(second);
    }
    return 1;
  };
}
