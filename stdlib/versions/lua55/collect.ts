/** `collectgarbage` in Lua 5.5, whose parameters have an option of their own, and whose steps are in bytes. */

import {
  checkOption,
  give,
  optionalIndex,
  setConstant,
} from "../../../src/runtime/frames/arguments.ts";
import {
  type Completion,
  complete,
  type Frame,
  type Native,
  type Resumable,
} from "../../../src/runtime/frames/native.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import {
  collectgarbage as collectAsIn54,
  setMultipliers,
  setPause,
  setStepMultiplier,
  setStepBytes,
} from "../../base/collect.ts";

// prettier-ignore
const OPTIONS = ["stop", "restart", "collect", "count", "step", "isrunning", "generational", "incremental", "param"] as const;
/** What a script reads before it has set any. Until then the collector keeps its own pace. */
const DEFAULTS = {
  minormul: 20,
  majorminor: 50,
  minormajor: 68,
  pause: 250,
  stepmul: 200,
  stepsize: 9600,
};
type Parameter = keyof typeof DEFAULTS;
const PARAMETERS = Object.keys(DEFAULTS) as Parameter[];
/** The registry keeps each value under this and its name, so forks and snapshots have them. */
const KEY = "_GC ";
const MAX_STORED = 396800;
const KILOBYTE = 1024;
const UNLIMITED_STEP = 2 ** 40;

/** Lua keeps a percentage in 128ths, to five significant bits. */
function asStored(percent: number): number {
  const units = Math.ceil((Math.min(percent, MAX_STORED) * 128) / 100);
  const dropped = Math.max(27 - Math.clz32(units), 0);
  return Math.floor((((units >> dropped) << dropped) * 100) / 128);
}

function read(frame: Frame, name: Parameter): number {
  const { top } = frame;
  const slot = frame.rawGetField(frame.pushRegistry(), KEY + name);
  const value = frame.isInteger(slot) ? frame.number(slot) : DEFAULTS[name];
  frame.top = top;
  return value;
}

/** A step of size zero, or with a multiplier of zero, does a whole collection. */
const stopsTheWorld = (frame: Frame): boolean =>
  read(frame, "stepsize") === 0 || read(frame, "stepmul") === 0;

function setParameter(frame: Frame, name: Parameter, value: number): void {
  const { allocator } = vmOf(frame);
  frame.rawSetField(frame.pushRegistry(), KEY + name, frame.pushInteger(value));
  if (name === "pause") setPause(frame, value);
  else if (name === "minormul") setMultipliers(allocator, value, 0);
  else if (name === "stepmul" && value > 0) setStepMultiplier(frame, value / 2);
  if (name === "stepsize" || name === "stepmul")
    setStepBytes(frame, stopsTheWorld(frame) ? UNLIMITED_STEP : read(frame, "stepsize"));
}

/** It changes its arguments, which only a generator may do. */
function* adapted(frame: Frame, option: (typeof OPTIONS)[number]): Resumable<Completion> {
  if (option === "param") {
    const name = checkOption(frame, 2, PARAMETERS);
    const [previous, wanted] = [read(frame, name), optionalIndex(frame, 3, -1)];
    if (wanted >= 0) setParameter(frame, name, asStored(wanted));
    return give(frame, BigInt(previous));
  }
  const bytes = option === "step" ? optionalIndex(frame, 2, 0) : 0;
  frame.top = 1;
  frame.top = 2;
  if (option === "step")
    setConstant(
      frame,
      2,
      BigInt(Math.ceil((stopsTheWorld(frame) ? UNLIMITED_STEP : bytes) / KILOBYTE)),
    );
  return yield* complete(collectAsIn54(frame));
}

export const collectgarbage: Native = (frame) => {
  const option = checkOption(frame, 1, OPTIONS, "collect");
  const isAdapted = OPTIONS.indexOf(option) > OPTIONS.indexOf("isrunning") || option === "step";
  return isAdapted ? adapted(frame, option) : collectAsIn54(frame);
};
