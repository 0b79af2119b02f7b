/** The basic functions on values and tables. The kernel has fast paths for most. */

import { StateIndex } from "../../src/heap/statics.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { Numeral } from "../../src/kernel/protocol.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkAny,
  checkIndex,
  checkInteger,
  checkType,
  give,
  toNumeric,
  wrongType,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame, NativeResult, Resumable } from "../../src/runtime/frames/native.ts";
import { checkText, getIndex, pushText } from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Kind } from "../../src/value/layout.ts";
import defer * as arrays from "../array/elements.ts";
import { arrayKind } from "../array/layout.ts";
import { type Functions, wasmOf } from "../library.ts";
import { TextIndex } from "../string/statics.ts";
import { LIST_ITERATOR } from "./iteration.wasm.ts";
import type { NUMERAL_EXPORTS } from "./numerals.wasm.ts";
import { TEXT_SLOT } from "./tostring.wasm.ts";

function toNumberInBase(frame: Frame): bigint | undefined {
  const base = checkIndex(frame, 2);
  checkType(frame, 1, "string");
  if (base < 2 || base > 36) throw new ArgumentFault(2, "base out of range");
  frame.charge(Math.floor(frame.stringLength(1) / PerStep.scannedBytes));
  const kind = wasmOf<typeof NUMERAL_EXPORTS>(frame).readInBase(frame.address(1), base);
  return kind === Numeral.none ? undefined : vmOf(frame).memory.words[TextIndex.integer >> 1];
}

const resultsOfPairs = (frame: Frame): number => (vmOf(frame).version.hasClosingPairs ? 4 : 3);

function* pairsByHandler(frame: Frame, handler: number): Resumable {
  frame.pushCopy(1);
  yield frame.call(handler, resultsOfPairs(frame), true);
  return resultsOfPairs(frame);
}

export function next(frame: Frame): number {
  checkType(frame, 1, "table");
  frame.top = 2;
  return frame.next(1, 2) ? 2 : give(frame, null);
}

function* stepByHandler(frame: Frame): Resumable {
  const index = frame.pushInteger(checkInteger(frame, 2) + 1n);
  return frame.isNil(yield* getIndex(frame, 1, index)) ? 1 : 2;
}

/** The iterator that `ipairs` returns. */
export function stepThroughList(frame: Frame): number | Resumable {
  return frame.runIntrinsic(LIST_ITERATOR) ?? stepByHandler(frame);
}

function* tostring(frame: Frame): Resumable {
  checkAny(frame, 1);
  yield* pushText(frame, 1);
  return 1;
}

tostring.afterKernelCall = (frame: Frame): number => {
  checkText(frame, TEXT_SLOT);
  return 1;
};

/** The iterators are in the kernel's state, because its `for` loop recognises them. */
export function pushIterator(frame: Frame, name: "nextFunction" | "ipairsFunction"): void {
  const vm = vmOf(frame);
  vm.frame.pushReference(Kind.function, vm.memory.i32[StateIndex[name]]);
  frame.pushCopy(1);
}

export function pairs(frame: Frame): NativeResult {
  checkAny(frame, 1);
  const handler = frame.pushMetafield(1, "__pairs");
  if (handler !== 0) return pairsByHandler(frame, handler);
  pushIterator(frame, "nextFunction");
  frame.top += resultsOfPairs(frame) - 2;
  return resultsOfPairs(frame);
}

export function ipairs(frame: Frame): NativeResult {
  checkAny(frame, 1);
  if (arrayKind(frame, 1) !== undefined) return arrays.iterateArray(frame);
  pushIterator(frame, "ipairsFunction");
  frame.pushInteger(0);
  return 3;
}

export const valueFunctions: Functions = {
  type(frame) {
    checkAny(frame, 1);
    return give(frame, frame.typeOf(1));
  },

  tostring,

  tonumber(frame) {
    const hasBase = !frame.isNil(2);
    if (!hasBase) checkAny(frame, 1);
    return give(frame, hasBase ? toNumberInBase(frame) : toNumeric(frame, 1));
  },

  select(frame) {
    const count = frame.top - 1;
    if (frame.isString(1) && frame.string(1).startsWith("#")) return give(frame, BigInt(count));
    const position = checkIndex(frame, 1);
    if (position === 0 || -position > count) throw new ArgumentFault(1, "index out of range");
    return position < 0 ? -position : Math.max(count - position + 1, 0);
  },

  rawequal(frame) {
    checkAny(frame, 1);
    checkAny(frame, 2);
    return give(frame, frame.rawEquals(1, 2));
  },

  rawlen(frame) {
    if (!frame.isTable(1) && !frame.isString(1)) throw wrongType(frame, 1, "table or string");
    frame.pushInteger(frame.isTable(1) ? frame.rawLength(1) : frame.stringLength(1));
    return 1;
  },

  rawget(frame) {
    checkType(frame, 1, "table");
    checkAny(frame, 2);
    frame.rawGet(1, 2);
    return 1;
  },

  rawset(frame) {
    checkType(frame, 1, "table");
    checkAny(frame, 2);
    checkAny(frame, 3);
    frame.rawSet(1, 2, 3);
    frame.pushCopy(1);
    return 1;
  },

  getmetatable(frame) {
    checkAny(frame, 1);
    if (frame.pushMetafield(1, "__metatable") === 0) frame.pushMetatable(1);
    return 1;
  },

  setmetatable(frame) {
    checkType(frame, 1, "table");
    if (frame.top < 2 || !(frame.isNil(2) || frame.isTable(2)))
      throw wrongType(frame, 2, "nil or table");
    if (frame.pushMetafield(1, "__metatable") !== 0)
      throw new Fault("cannot change a protected metatable");
    frame.setMetatable(1, 2);
    frame.pushCopy(1);
    return 1;
  },
};
