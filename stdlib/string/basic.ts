/** The string functions that need no pattern or format. */

import { MAX_OBJECT } from "../../src/heap/spaces.ts";
import type { OperationName } from "./exports.wasm.ts";
import {
  checkIndex,
  checkStringInPlace,
  checkType,
  optionalIndex,
} from "../../src/runtime/frames/arguments.ts";
import { dumpFunction } from "../../src/runtime/loading/chunks.ts";
import { ArgumentFault, Fault, MEMORY_FAULT } from "../../src/runtime/errors/faults.ts";
import type { Frame, Native } from "../../src/runtime/frames/native.ts";
import { chargeScan, pushPart } from "../batches.ts";
import type { Functions } from "../library.ts";
import { checkIndexInPlace, perform } from "./operation.ts";
import { endOffset, startOffset } from "./positions.ts";

const MAX_REPEATED_LENGTH = 2 ** 31 - 1;

function len(frame: Frame): number {
  frame.pushInteger(checkStringInPlace(frame, 1));
  return 1;
}

function sub(frame: Frame): number {
  const length = checkStringInPlace(frame, 1);
  const from = startOffset(checkIndex(frame, 2), length);
  const to = endOffset(optionalIndex(frame, 3, -1), length);
  const start = frame.stringStart(1);
  pushPart(frame, start + Math.min(from, to), start + to);
  return 1;
}

function byte(frame: Frame): number {
  const length = checkStringInPlace(frame, 1);
  const first = optionalIndex(frame, 2, 1);
  const from = startOffset(first, length);
  const to = endOffset(optionalIndex(frame, 3, first), length);
  if (from >= to) return 0;
  if (!frame.reserve(to - from)) throw new Fault("stack overflow (string slice too long)");
  const start = frame.stringStart(1);
  frame.charge((to - from) >> 3);
  for (let at = from; at < to; at++) frame.pushInteger(frame.bytes[start + at]);
  return to - from;
}

function char(frame: Frame): number {
  const count = frame.top;
  frame.charge(count >> 2);
  for (let slot = 1; slot <= count; slot++) {
    const code = checkIndex(frame, slot);
    if (code < 0 || code > 0xff) throw new ArgumentFault(slot, "value out of range");
  }
  frame.pushFilled(count, (bytes, start) => {
    for (let slot = 1; slot <= count; slot++) bytes[start + slot - 1] = checkIndex(frame, slot);
  });
  return 1;
}

function rep(frame: Frame): number {
  const length = checkStringInPlace(frame, 1);
  const count = checkIndexInPlace(frame, 2);
  const gap = frame.isNil(3) ? 0 : checkStringInPlace(frame, 3);
  if ((length + gap) * count > MAX_REPEATED_LENGTH) throw new Fault("resulting string too large");
  if ((length + gap) * count - gap > MAX_OBJECT) throw MEMORY_FAULT;
  return perform(frame, "repeatText");
}

function transforming(operation: OperationName): Native {
  return (frame) => (checkStringInPlace(frame, 1), perform(frame, operation));
}

/** `string.dump` for a sandbox or an environment, where it could only serve to read another script's code. */
export function refuseDump(frame: Frame): never {
  checkType(frame, 1, "function");
  throw new Fault("unable to dump given function");
}

function dump(frame: Frame): number {
  checkType(frame, 1, "function");
  const chunk = dumpFunction(frame, 1, frame.isTruthy(2));
  if (chunk === undefined) return refuseDump(frame);
  chargeScan(frame, chunk.length);
  frame.pushFilled(chunk.length, chunk.write);
  return 1;
}

export const basicFunctions: Functions = {
  byte,
  char,
  dump,
  len,
  lower: transforming("lowerText"),
  rep,
  reverse: transforming("reverseText"),
  sub,
  upper: transforming("upperText"),
};
