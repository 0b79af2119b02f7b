/** Work on long strings, done in batches with a charge for each, so that a limit can stop it. */

import { PerStep } from "../src/kernel/fuel-prices.ts";
import type { Frame } from "../src/runtime/frames/native.ts";

/** The most bytes that a loop looks at between two charges. */
export const BATCH = 0x10000;

/** Pays for looking at `count` bytes one by one. */
export function chargeScan(frame: Frame, count: number): void {
  if (count >= PerStep.scannedBytes) frame.charge((count / PerStep.scannedBytes) | 0);
}

export function batchEnd(at: number, end: number): number {
  return end - at > BATCH ? at + BATCH : end;
}
