/** `json.encode`: the values that the kernel cannot write, and the wording of errors. */

import { copyText } from "../../lang/bytes.ts";
import { PerStep, Steps } from "../../src/kernel/fuel-prices.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import { checkAny, numberToString, typeName } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import defer * as arrays from "../array/elements.ts";
import { arrayKind, arrayLength } from "../array/layout.ts";
import { type Job, runJob, setCount, startEncoding } from "../codec/driving.ts";
import { Level, Phase, Slot } from "../codec/protocol.ts";
import { sideModuleOf } from "../library.ts";
import { markOf, markTable, pushNull } from "./markers.ts";
import { JsonError, MAX_DEPTH } from "./protocol.ts";
import COPY_PAIRS from "./copy-pairs.lua";

/** A message shows this many bytes of a key, and this many levels at either end of a path. */
const [SHOWN_BYTES, SHOWN_LEVELS] = [40, 8];

function shortKey(frame: Frame, slot: number): string {
  const [start, length] = [frame.stringStart(slot), frame.stringLength(slot)];
  const shown = frame.bytes.subarray(start, start + Math.min(length, SHOWN_BYTES));
  return String.fromCharCode(...shown) + (length > SHOWN_BYTES ? "..." : "");
}

function stepInto(frame: Frame, level: number): string {
  if (!frame.isString(level + Level.key)) return `[${frame.number(level + Level.count)}]`;
  const key = shortKey(frame, level + Level.key);
  return /^[a-z_]\w*$/i.test(key) ? `.${key}` : `["${key}"]`;
}

/** For the value in `slot`, which is a level's table or is on top. */
function faultAt(frame: Frame, slot: number, what: string): Fault {
  const path: string[] = [];
  for (let level: number = Slot.firstLevel; level < slot; level += Level.SIZE)
    path.push(stepInto(frame, level));
  if (path.length > 2 * SHOWN_LEVELS)
    path.splice(SHOWN_LEVELS, path.length - 2 * SHOWN_LEVELS, " ... ");
  return new Fault(`cannot encode ${what} as JSON, at value${path.join("")}`);
}

function describeKey(frame: Frame, slot: number): string {
  if (frame.isString(slot)) return `the key '${shortKey(frame, slot)}'`;
  if (frame.typeOf(slot) === "number") return `the key ${numberToString(frame, slot)}`;
  return `a key of type ${typeName(frame, slot)}`;
}

/** Finds the key that the innermost table may not have. */
function keyProblem(frame: Frame, level: number): string {
  const isArray = frame.isInteger(level + Level.key);
  const isMarked = ["array", "object"].includes(markOf(frame, level));
  for (const key = frame.pushNil(); frame.next(level, key);) {
    frame.charge(1);
    const isIndex = frame.isInteger(key) && frame.number(key) >= 1;
    if (isArray ? isIndex : frame.isString(key)) continue;
    const isMixed = !isMarked && (isIndex || frame.isString(key));
    const holder = isMixed
      ? "a table that mixes items and names,"
      : isArray && isMarked
        ? "an array"
        : "an object";
    return `${holder} with ${describeKey(frame, key)}${isMixed ? "," : ""}`;
  }
  return `an array with a hole at index ${frame.number(level + Level.count) + 1}`;
}

/** The kernel has left room for it. */
function writeFloat(frame: Frame, value: number): void {
  if (!Number.isFinite(value))
    throw faultAt(frame, frame.top, Number.isNaN(value) ? "NaN" : "an infinity");
  frame.charge(Steps.jsonNumber);
  const shortest = String(value);
  const text = /[.e]/.test(shortest) || !frame.version.hasIntegers ? shortest : `${shortest}.0`;
  const offset = frame.number(Slot.offset);
  copyText(text, frame.bytes, frame.stringStart(Slot.scratch) + offset);
  frame.top--;
  setCount(frame, Slot.offset, offset + text.length);
  setCount(frame, Slot.phase, Phase.after);
}

function replaceByList(frame: Frame, array: number): void {
  const length = arrayLength(frame, array);
  const list = frame.pushTable(length);
  for (let index = 1; index <= length; index++) {
    frame.charge(1);
    frame.rawSetIndex(list, index, arrays.pushElement(frame, array, index));
    frame.top = list;
  }
  frame.copy(list, array);
  frame.top = array;
}

/** Has Lua or the host copy an object's entries. A view's `__entries` keeps its nulls, which `pairs` cannot give. */
function* replaceByEntries(frame: Frame, object: number): Resumable<void> {
  let copy = frame.pushMetafield(object, "__entries");
  if (copy === 0) {
    copy = frame.pushInternal(COPY_PAIRS);
    frame.pushMetafield(object, "__pairs");
  }
  frame.pushCopy(object);
  yield frame.call(copy, 1);
  if (!frame.isTable(copy)) throw faultAt(frame, object, `a ${frame.typeOf(object)}`);
  if (markOf(frame, copy) === "none") markTable(frame, copy, "record");
  frame.copy(copy, object);
  frame.top = object;
}

const ENCODING: Job = {
  loop: (frame) => sideModuleOf(frame, "json").encodeJson,
  bytesPerStep: PerStep.parsedBytes,
  rareValue(frame) {
    const slot = frame.top;
    if (frame.isFloat(slot)) return writeFloat(frame, frame.number(slot));
    if (arrayKind(frame, slot) !== undefined) return replaceByList(frame, slot);
    if (frame.hasMetafield(slot, "__pairs")) return replaceByEntries(frame, slot);
    throw faultAt(frame, slot, `a ${frame.typeOf(slot)}`);
  },
  fault(frame, stop) {
    if (stop === JsonError.cycle) return faultAt(frame, frame.top, "a cycle");
    if (stop === JsonError.tooDeep)
      return faultAt(frame, frame.top, `tables nested more than ${MAX_DEPTH} deep`);
    if (stop === JsonError.badText) return faultAt(frame, frame.top, "a string that is not UTF-8");
    const level = frame.top + 1 - Level.SIZE;
    if (stop === JsonError.badName) return faultAt(frame, level, "a key that is not UTF-8");
    return faultAt(frame, level, keyProblem(frame, level));
  },
};

export function encode(frame: Frame): number | Resumable {
  checkAny(frame, 1);
  frame.top = Slot.argument;
  startEncoding(frame);
  pushNull(frame);
  frame.pushCopy(Slot.argument);
  return runJob(frame, ENCODING);
}
