/** `collectgarbage`. There are no generations: in either of Lua's modes the options pace the same collector. */

import type { Allocator } from "../../src/heap/allocator.ts";
import { Steps } from "../../src/kernel/fuel-prices.ts";
import { checkOption, give, optionalIndex } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Native, Resumable } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";

// prettier-ignore
const OPTIONS = [
  "stop", "restart", "collect", "count", "step", "setpause", "setstepmul", "isrunning",
  "generational", "incremental",
] as const;
const KILOBYTE = 1024;
/** A step that is asked for with no size goes as far as for this much allocation, as in Lua. */
const BASIC_STEP = 8 * KILOBYTE;
/** The collector "full" takes no steps, and each adds at least this much towards a whole collection. */
const LEAST_CREDIT = 64 * KILOBYTE;
const MAX_STEP_SIZE = 40;
export const MAX_PARAMETER = 1023;
const MAX_MINOR_MULTIPLIER = 100;

/** Lua keeps its percentages in a byte, in units of 4. */
const asStored = (percent: number): number =>
  Math.trunc(Math.min(Math.max(percent, 0), MAX_PARAMETER) / 4) * 4;

/** Runs the finalizers that are due. With `raisesErrors`, one that fails ends that with its error. */
export function* settle(frame: Frame, raisesErrors = false): Resumable<void> {
  const { garbage, meter } = vmOf(frame);
  meter.checkClock();
  frame.charge(Steps.collectGarbage);
  if (!garbage.finalizers.areDue) return;
  const runner = garbage.finalizers.pushRunner();
  if (raisesErrors) frame.pushBoolean(true);
  yield frame.call(runner, 0);
}

function* collectAll(frame: Frame): Resumable {
  vmOf(frame).garbage.collect();
  yield* settle(frame);
  return give(frame, 0n);
}

/** Steps add up until they have paid for a whole collection. Answers whether they have. */
function saveUp(frame: Frame, bytes: number): boolean {
  const { allocator, garbage } = vmOf(frame);
  const { pacer } = allocator;
  pacer.savedUp += Math.max(bytes, LEAST_CREDIT) * Math.max(pacer.stepMultiplier / 100, 1);
  if (!pacer.isGenerational && pacer.savedUp < allocator.liveBytes) return false;
  pacer.savedUp = 0;
  garbage.collect();
  return true;
}

/** Answers whether the step has ended a collection. */
export function takeStep(frame: Frame, asked: number): boolean {
  const { allocator, garbage } = vmOf(frame);
  const { pacer } = allocator;
  // A young collection in Lua leaves no garbage in a small heap, and neither does a step of the usual size.
  const usual = asked > 0 ? asked : BASIC_STEP;
  const bytes = pacer.isGenerational ? Math.max(asked, pacer.stepBytes) : usual;
  return pacer.isIncremental ? garbage.step(pacer.workFor(bytes)) : saveUp(frame, asked);
}

function* step(frame: Frame): Resumable {
  const hasEnded = takeStep(frame, optionalIndex(frame, 2, 0) * KILOBYTE);
  yield* settle(frame);
  return give(frame, hasEnded);
}

export function setPause(frame: Frame, percent: number): void {
  const { allocator } = vmOf(frame);
  allocator.pacer.pause = asStored(percent);
  allocator.pacer.isPauseSet = true;
  allocator.planCollection();
}

export function setStepMultiplier(frame: Frame, percent: number): void {
  vmOf(frame).allocator.pacer.stepMultiplier = asStored(percent);
}

export function setStepBytes(frame: Frame, bytes: number): void {
  const size = Math.min(Math.round(Math.log2(bytes)), MAX_STEP_SIZE);
  vmOf(frame).allocator.pacer.stepBytes = Math.max(2 ** size, BASIC_STEP);
}

/** Every collection is a major one, so one starts as soon as either of the multipliers that were given says. */
export function setMultipliers({ pacer }: Allocator, minor: number, major: number): void {
  const given = [Math.min(minor, MAX_MINOR_MULTIPLIER), asStored(major)];
  const growths = given.filter((percent) => percent > 0);
  if (growths.length > 0) pacer.generationalGrowth = Math.min(...growths);
}

export const collectgarbage: Native = (frame) => {
  const { allocator, garbage } = vmOf(frame);
  const { pacer } = allocator;
  const option = checkOption(frame, 1, OPTIONS, "collect");
  const parameter = (slot: number): number => optionalIndex(frame, slot, 0);
  if (garbage.finalizers.areRunning) frame.pushNil();
  else if (option === "collect") return collectAll(frame);
  else if (option === "step") return step(frame);
  else if (option === "count") frame.pushFloat(allocator.usedBytes / KILOBYTE);
  else if (option === "isrunning") frame.pushBoolean(allocator.isAutomatic);
  else if (option === "stop" || option === "restart") {
    allocator.isAutomatic = option === "restart";
    frame.pushInteger(0);
  } else if (option === "setpause") {
    const percent = parameter(2);
    frame.pushInteger(pacer.pause);
    setPause(frame, percent);
  } else if (option === "setstepmul") {
    const percent = parameter(2);
    frame.pushInteger(pacer.stepMultiplier);
    setStepMultiplier(frame, percent);
  } else {
    const [pause, multiplier] = [parameter(2), parameter(3)];
    const size = option === "incremental" ? parameter(4) : 0;
    const wasGenerational = pacer.isGenerational;
    frame.pushString(pacer.isGenerational ? "generational" : "incremental");
    pacer.isGenerational = option === "generational";
    if (pacer.isGenerational) setMultipliers(allocator, pause, multiplier);
    if (pacer.isGenerational || wasGenerational) allocator.planCollection();
    if (pacer.isGenerational) return 1;
    if (pause !== 0) setPause(frame, pause);
    if (multiplier !== 0) setStepMultiplier(frame, multiplier);
    if (size > 0) setStepBytes(frame, 2 ** size);
  }
  return 1;
};
