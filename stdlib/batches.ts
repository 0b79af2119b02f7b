/** Work on long strings, done in batches with a charge for each, so that a limit can stop it. */

import { PerStep } from "../src/kernel/fuel-prices.ts";
import type { Frame } from "../src/runtime/frames/native.ts";

/** The most bytes that a loop looks at between two charges. */
export const BATCH = 0x10000;

/** Up to here a loop is cheaper than a call into the engine. */
const SHORT_COPY = 40;

/** Pays for looking at `count` bytes one by one. */
export function chargeScan(frame: Frame, count: number): void {
  if (count >= PerStep.scannedBytes) frame.charge((count / PerStep.scannedBytes) | 0);
}

export function batchEnd(at: number, end: number): number {
  return end - at > BATCH ? at + BATCH : end;
}

/** Copies between ranges that do not overlap. */
export function copyBytes(
  frame: Frame,
  source: Uint8Array,
  start: number,
  end: number,
  target: Uint8Array,
  to: number,
): void {
  if (end - start <= SHORT_COPY) {
    while (start < end) target[to++] = source[start++];
    return;
  }
  for (let at = start; at < end; at += BATCH) {
    const stop = batchEnd(at, end);
    frame.charge(1 + (((stop - at) / PerStep.copiedBytes) | 0));
    if (source === target) target.copyWithin(to + at - start, at, stop);
    else target.set(source.subarray(at, stop), to + at - start);
  }
}

function pushLongPart(frame: Frame, start: number, end: number): number {
  return frame.pushFilled(end - start, (target, to) => {
    copyBytes(frame, frame.bytes, start, end, target, to);
  });
}

/** As `frame.pushSlice`, and paid for. */
export function pushPart(frame: Frame, start: number, end: number): number {
  const length = end - start;
  if (length > BATCH) return pushLongPart(frame, start, end);
  if (length >= PerStep.copiedBytes) frame.charge((length / PerStep.copiedBytes) | 0);
  return frame.pushSlice(start, end);
}
