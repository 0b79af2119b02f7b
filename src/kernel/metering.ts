/** Keeps long operations inside the kernel answerable to the limits on time and fuel. */

import { state } from "../heap/statics.ts";
import {
  define,
  forRange,
  hold,
  type I32,
  increase,
  type Int32,
  select,
  when,
} from "../wasm/index.ts";
import { PerStep } from "./fuel-prices.ts";
import { host } from "./protocol.ts";

const BATCH = 1 << 18;

const checkLimits = define("checkLimitsNow", [], undefined, () => host.checkLimits());

/**
 * Counts bytes of work towards the next look at the clock. That may end the run, so the heap has
 * to be consistent here. It takes no fuel, so a tier may skip or repeat the work.
 * `OVERHEAD` in `runtime/limits/budget.ts` bounds such work.
 */
export function chargeOverhead(bytes: Int32): void {
  state.overheadLeft.set(state.overheadLeft.sub(bytes));
  when(state.overheadLeft.lt(0), () => checkLimits());
}

/** Goes through `length` bytes in parts that are a whole number of vectors, but for the last. */
export function inBatches(length: I32, visit: (from: I32, to: I32) => void): void {
  forRange(0, length, BATCH, (from) => {
    const to = hold(select(length.sub(from).gt(BATCH), from.add(BATCH), length));
    chargeOverhead(to.sub(from));
    visit(from, to);
  });
}

/** As `chargeOverhead`, and takes fuel for the bytes too. Nothing may fail after it. */
export function spend(bytes: I32): void {
  state.fuel.set(state.fuel.sub(bytes.shr(Math.log2(PerStep.copiedBytes))));
  chargeOverhead(bytes);
}

const checkFuel = define("checkFuelNow", [], undefined, () => host.checkFuel());

/** Takes fuel for work that every tier does exactly once. The run ends here if that was too much. */
export function takeFuel(steps: Int32): void {
  state.fuel.set(state.fuel.sub(steps));
  when(state.fuel.lt(0), () => checkFuel());
}

export function requestSafepoint(): void {
  increase(state.parkedFuel, state.fuel);
  state.fuel.set(0);
}
