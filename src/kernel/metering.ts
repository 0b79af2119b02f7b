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

const checkBudget = define("checkBudgetNow", [], undefined, () => host.checkBudget());

/**
 * Counts bytes of work towards the next look at the clock. That may end the run, so the heap has
 * to be consistent here. It takes no fuel, which lets a tier skip or repeat the work,
 * but a run with limited fuel may only toil so much.
 */
export function toil(bytes: Int32): void {
  state.stamina.set(state.stamina.sub(bytes));
  when(state.stamina.lt(0), () => checkBudget());
}

/** Goes through `length` bytes in parts that are a whole number of vectors, but for the last. */
export function inBatches(length: I32, visit: (from: I32, to: I32) => void): void {
  forRange(0, length, BATCH, (from) => {
    const to = hold(select(length.sub(from).gt(BATCH), from.add(BATCH), length));
    toil(to.sub(from));
    visit(from, to);
  });
}

/** As `toil`, and takes fuel for the bytes too. Nothing may fail after it. */
export function spend(bytes: I32): void {
  state.fuel.set(state.fuel.sub(bytes.shr(Math.log2(PerStep.copiedBytes))));
  toil(bytes);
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
