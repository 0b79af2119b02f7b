/** Operations on whole arrays. */

import { UserdataForm } from "../../src/heap/objects.ts";
import { SCRATCH } from "../../src/heap/statics.ts";
import { ArgumentFault } from "../../src/runtime/errors/faults.ts";
import { give, optionalIndex, wrongType } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { alignUp, VECTOR } from "../../src/wasm/index.ts";
import { inBatches, sideModuleOf, type Functions } from "../library.ts";
import {
  checkArray,
  checkValue,
  pushElement,
  setElement,
  TYPE_NAME,
  valueProblem,
} from "./elements.ts";
import {
  arrayData,
  arrayKind,
  arrayLength,
  arrayStart,
  BLOCK,
  elementSize,
  holdsFloats,
  type ArrayKind,
} from "./layout.ts";

/** Where the kernel finds a number in every lane of a vector. */
const [OPERAND, FACTOR] = [SCRATCH, SCRATCH + VECTOR];

/** Fills the vector at `address` with the number in a slot. */
function spread(frame: Frame, kind: ArrayKind, slot: number, address: number): void {
  checkValue(frame, kind, slot);
  sideModuleOf(frame, "array").spreadNumber(
    UserdataForm[kind],
    vmOf(frame).frame.at(slot),
    address,
  );
}

/** The second argument has to be an array of the first one's kind and length. */
function checkAlike(frame: Frame, kind: ArrayKind): void {
  const other = checkArray(frame, 2);
  if (other !== kind) throw new ArgumentFault(2, `${kind} array expected, got ${other} array`);
  const [length, otherLength] = [arrayLength(frame, 1), arrayLength(frame, 2)];
  if (otherLength !== length)
    throw new ArgumentFault(2, `array of length ${length} expected, got length ${otherLength}`);
}

/** The optional indices in `slot` and the next, as a start from 0 and a count. */
function checkRange(frame: Frame, slot: number, length: number): [start: number, count: number] {
  const [first, last] = [optionalIndex(frame, slot, 1), optionalIndex(frame, slot + 1, length)];
  if (first > last) return [0, 0];
  const outOfRange = (position: number, index: number): ArgumentFault =>
    new ArgumentFault(position, `index ${index} out of range for length ${length}`);
  if (first < 1) throw outOfRange(slot, first);
  if (last > length) throw outOfRange(slot + 1, last);
  return [first - 1, last - first + 1];
}

function checkOperand(frame: Frame): void {
  if (frame.typeOf(2) !== "number" && arrayKind(frame, 2) === undefined)
    throw wrongType(frame, 2, `number or ${TYPE_NAME}`);
}

/** Changes the first argument by the second, a number or an array, and returns it. */
function combine(frame: Frame, kind: ArrayKind, operation: "addLanes" | "multiplyLanes"): number {
  const isArray = arrayKind(frame, 2) !== undefined;
  if (isArray) checkAlike(frame, kind);
  else spread(frame, kind, 2, OPERAND);
  const target = arrayStart(frame, 1);
  const bytes = arrayLength(frame, 1) * elementSize(kind);
  const [source, stride] = isArray ? [arrayStart(frame, 2), VECTOR] : [OPERAND, 0];
  const run = sideModuleOf(frame, "array")[operation];
  inBatches(frame, bytes, (from, count) =>
    run(UserdataForm[kind], target + from, source + (isArray ? from : 0), stride, count, FACTOR),
  );
  // The last vector may have reached into the padding.
  if (bytes % VECTOR !== 0) frame.bytes.fill(0, target + bytes, target + alignUp(bytes, VECTOR));
  frame.pushCopy(1);
  return 1;
}

/** The sum of the first argument's elements, or their dot product with those at the address `other` if that is not 0. */
function pushTotal(frame: Frame, kind: ArrayKind, other: number): number {
  const { sumFloats, sumIntegers } = sideModuleOf(frame, "array");
  const [form, start] = [UserdataForm[kind], arrayStart(frame, 1)];
  const bytes = alignUp(arrayLength(frame, 1) * elementSize(kind), BLOCK);
  let [float, integer] = [0, 0n];
  inBatches(frame, bytes, (from, count) => {
    if (holdsFloats(kind)) float += sumFloats(form, start + from, other && other + from, count);
    else integer += sumIntegers(form, start + from, other && other + from, count);
  });
  return give(frame, holdsFloats(kind) ? float : integer);
}

/** Starts at the far end where the ranges overlap so that the near end would be overwritten. */
function moveBytes(frame: Frame, target: number, source: number, bytes: number): void {
  inBatches(frame, bytes, (from, count) => {
    const at = target > source ? bytes - from - count : from;
    frame.bytes.copyWithin(target + at, source + at, source + at + count);
  });
}

/** Copies from a list, or from an array of another kind. The starts count from 0. */
function convert(frame: Frame, target: number, to: number, from: number, count: number): void {
  const kind = arrayKind(frame, target) as ArrayKind;
  const isList = frame.isTable(2);
  for (let done = 1; done <= count; done++) {
    frame.charge(1);
    const value = isList ? frame.rawGetIndex(2, from + done) : pushElement(frame, 2, from + done);
    const problem = valueProblem(frame, kind, value);
    if (problem !== undefined) throw new ArgumentFault(2, `at index ${from + done}: ${problem}`);
    setElement(frame, target, to + done, value);
    frame.top = value - 1;
  }
}

/** The length of the second argument, which is a list or an array. */
export function sourceLength(frame: Frame): number {
  if (frame.isTable(2)) return frame.rawLength(2);
  if (arrayKind(frame, 2) === undefined) throw wrongType(frame, 2, `table or ${TYPE_NAME}`);
  return arrayLength(frame, 2);
}

/** Copies from the second argument to the array in `target`. Both ranges have to fit. */
export function copyElements(
  frame: Frame,
  target: number,
  to: number,
  from: number,
  count: number,
): void {
  const kind = arrayKind(frame, target) as ArrayKind;
  if (arrayKind(frame, 2) !== kind) return convert(frame, target, to, from, count);
  const size = elementSize(kind);
  const source = arrayStart(frame, 2) + from * size;
  moveBytes(frame, arrayStart(frame, target) + to * size, source, count * size);
}

/** An operation that changes the array returns it. */
export const OPERATIONS: Functions = {
  kind: (frame) => (frame.pushString(checkArray(frame, 1)), 1),
  fill(frame) {
    const kind = checkArray(frame, 1);
    checkValue(frame, kind, 2);
    const [start, length] = checkRange(frame, 3, arrayLength(frame, 1));
    // The kernel converts the value for the first element, and the others copy that.
    if (length > 0) setElement(frame, 1, start + 1, 2);
    const [data, size] = [arrayData(frame, 1), elementSize(kind)];
    inBatches(frame, length * size, (from, count) =>
      data.fill(data[start] as never, start + from / size, start + (from + count) / size),
    );
    frame.pushCopy(1);
    return 1;
  },
  copy(frame) {
    checkArray(frame, 1);
    const [from, count] = checkRange(frame, 4, sourceLength(frame));
    const [index, length] = [optionalIndex(frame, 3, 1), arrayLength(frame, 1)];
    if (index < 1 || index - 1 + count > length) {
      const range = `indices ${index} to ${index + count - 1}`;
      throw new ArgumentFault(frame.isNil(3) ? 2 : 3, `${range} out of range for length ${length}`);
    }
    copyElements(frame, 1, index - 1, from, count);
    frame.pushCopy(1);
    return 1;
  },
  add(frame) {
    const kind = checkArray(frame, 1);
    checkOperand(frame);
    spread(frame, kind, frame.isNil(3) ? frame.pushInteger(1) : 3, FACTOR);
    return combine(frame, kind, "addLanes");
  },
  multiply(frame) {
    const kind = checkArray(frame, 1);
    checkOperand(frame);
    return combine(frame, kind, "multiplyLanes");
  },
  scale(frame) {
    const kind = checkArray(frame, 1);
    checkValue(frame, kind, 2);
    return combine(frame, kind, "multiplyLanes");
  },
  dot(frame) {
    const kind = checkArray(frame, 1);
    checkAlike(frame, kind);
    return pushTotal(frame, kind, arrayStart(frame, 2));
  },
  sum: (frame) => pushTotal(frame, checkArray(frame, 1), 0),
};
