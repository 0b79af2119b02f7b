/** An array's metamethods. The opcodes do the usual work themselves, so these mostly word errors. */

import { toInteger } from "../../lang/numeral.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkIndex,
  numberToString,
  typeName,
  wrongType,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Kind } from "../../src/value/layout.ts";
import { pushKept, sideModuleOf, type Functions } from "../library.ts";
import { METHODS_INDEX } from "./index.wasm.ts";
import { arrayKind, arrayLength, holdsFloats, type ArrayKind } from "./layout.ts";

export const TYPE_NAME = "neap.array";
export const ARRAY_ITERATOR = `${TYPE_NAME}.iterator`;
/** A longer key is not worth quoting in a message. */
const MAX_QUOTED = 40;

export function checkArray(frame: Frame, slot: number): ArrayKind {
  const kind = arrayKind(frame, slot);
  if (kind === undefined) throw wrongType(frame, slot, TYPE_NAME);
  return kind;
}

/** Why the value in a slot cannot be an element. */
export function valueProblem(frame: Frame, kind: ArrayKind, slot: number): string | undefined {
  if (frame.typeOf(slot) !== "number")
    return `number expected, got ${slot > frame.top ? "no value" : typeName(frame, slot)}`;
  if (holdsFloats(kind) || frame.isInteger(slot)) return undefined;
  if (toInteger(frame.number(slot)) !== undefined) return undefined;
  return `number ${numberToString(frame, slot)} has no integer representation`;
}

export function checkValue(frame: Frame, kind: ArrayKind, slot: number): void {
  const problem = valueProblem(frame, kind, slot);
  if (problem !== undefined) throw new ArgumentFault(slot, problem);
}

/** The index has to be in range. */
export function pushElement(frame: Frame, array: number, index: number): number {
  const slot = frame.pushNil();
  const address = vmOf(frame).frame.at(slot);
  sideModuleOf(frame, "array").readElement(frame.address(array), index, address);
  return slot;
}

/** The index has to be in range, and the value has to suit the array. */
export function setElement(frame: Frame, array: number, index: number, value: number): void {
  const address = vmOf(frame).frame.at(value);
  sideModuleOf(frame, "array").writeElement(frame.address(array), index, address);
}

/** The second argument, as an index into the first. */
function checkKey(frame: Frame, kind: ArrayKind): number {
  if (frame.typeOf(2) !== "number") {
    const isQuotable = frame.isString(2) && frame.stringLength(2) <= MAX_QUOTED;
    const key = typeName(frame, 2) + (isQuotable ? ` '${frame.string(2)}'` : "");
    throw new Fault(`bad index into ${kind} array (integer expected, got ${key})`);
  }
  const [index, length] = [frame.number(2), arrayLength(frame, 1)];
  if (Number.isInteger(index) && index >= 1 && index <= length) return index;
  const shown = numberToString(frame, 2);
  throw new Fault(
    Number.isInteger(index)
      ? `index ${shown} out of range for ${kind} array of length ${length}`
      : `bad index into ${kind} array (integer expected, got ${shown})`,
  );
}

function pushMethod(frame: Frame): boolean {
  const metatable = frame.pushMetatable(1);
  if (!frame.isTable(metatable)) return false;
  const methods = frame.rawGetIndex(metatable, METHODS_INDEX);
  return frame.isTable(methods) && !frame.isNil(frame.rawGet(methods, 2));
}

export function nextElement(frame: Frame): number {
  checkArray(frame, 1);
  const index = checkIndex(frame, 2) + 1;
  if (index < 1 || index > arrayLength(frame, 1)) return (frame.pushNil(), 1);
  frame.pushInteger(index);
  pushElement(frame, 1, index);
  return 2;
}

/** `ipairs` and `pairs`. The usual iterator would read past the end, which is an error. */
export function iterateArray(frame: Frame): number {
  checkArray(frame, 1);
  pushKept(frame, ARRAY_ITERATOR, Kind.function, () =>
    frame.pushBuiltin(ARRAY_ITERATOR, nextElement),
  );
  frame.pushCopy(1);
  frame.pushInteger(0);
  return 3;
}

export const ARRAY_METAMETHODS: Functions = {
  __index(frame) {
    const kind = checkArray(frame, 1);
    if (!frame.isString(2) || !pushMethod(frame)) pushElement(frame, 1, checkKey(frame, kind));
    return 1;
  },
  __newindex(frame) {
    const kind = checkArray(frame, 1);
    const index = checkKey(frame, kind);
    const problem = valueProblem(frame, kind, 3);
    if (problem !== undefined)
      throw new Fault(`bad value for index ${index} of ${kind} array (${problem})`);
    setElement(frame, 1, index, 3);
    return 0;
  },
  __len(frame) {
    checkArray(frame, 1);
    frame.pushInteger(arrayLength(frame, 1));
    return 1;
  },
  __pairs: iterateArray,
};
