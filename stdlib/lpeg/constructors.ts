/** The functions and operators that make patterns. */

import { Pattern } from "../../src/heap/objects.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import {
  checkAny,
  checkIndex,
  checkStringInPlace,
  checkType,
  wrongType,
} from "../../src/runtime/frames/arguments.ts";
import type { Frame, Native } from "../../src/runtime/frames/native.ts";
import { pushOperator } from "../../src/runtime/frames/operators.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { type Functions, inBatches } from "../library.ts";
import {
  completeNode,
  pushAny,
  pushCall,
  pushChoice,
  pushDifference,
  pushNode,
  pushSequence,
  pushSet,
  pushText,
  storeValue,
  traitsIn,
} from "./building.ts";
import { addRange, NOTHING, rangeOf } from "./byte-sets.ts";
import { pushGrammar } from "./grammar.ts";
import { isPattern, MAX_INDEX, NodeKind, pushBlankNode, Trait, VARIABLE } from "./nodes.ts";

export const TYPE_NAME = "lpeg-pattern";
/** As in C LPeg. */
const MAX_BEHIND = 255;
const MAX_CODE_POINT = 0x10ffff;
/** For each length of a UTF-8 sequence: its last code point, and the marks in its first byte. */
// prettier-ignore
const UTF8_FORMS = [[0x7f, 0], [0x7ff, 0xc0], [0xffff, 0xe0], [MAX_CODE_POINT, 0xf0]];
const CONTINUATION = 0x80;

/** The classes of the C locale, as pairs of first and last byte. */
// prettier-ignore
const CLASSES = {
  alnum: "09AZaz", alpha: "AZaz", cntrl: "\0\x1f\x7f\x7f", digit: "09", graph: "!~", lower: "az", print: " ~",
  punct: "!/:@[`{~", space: "\t\r  ", upper: "AZ", xdigit: "09AFaf",
};

/** C LPeg takes a number that is not whole for 0. */
function countIn(frame: Frame, slot: number): number {
  if (!frame.version.hasIntegers) return checkIndex(frame, slot);
  return Number.isInteger(frame.number(slot)) ? frame.number(slot) : 0;
}

/** The slot of the pattern that an argument stands for. It is pushed, unless the argument is one. */
export function toPattern(frame: Frame, slot: number): number {
  if (isPattern(frame, slot)) return slot;
  switch (frame.typeOf(slot)) {
    case "string":
      return pushText(frame, slot);
    case "number": {
      const count = countIn(frame, slot);
      const any = pushAny(frame, Math.abs(count));
      return count < 0 ? pushNode(frame, NodeKind.not, 0, any) : any;
    }
    case "boolean":
      return frame.isTruthy(slot) ? pushAny(frame, 0) : pushNode(frame, NodeKind.fail);
    case "table":
      return pushGrammar(frame, slot);
    case "function":
      return pushNode(frame, NodeKind.matchTime, 0, pushAny(frame, 0), slot);
    default:
      throw wrongType(frame, slot, TYPE_NAME);
  }
}

/** A library function whose result is in the slot that `make` returns. */
function making(make: (frame: Frame) => number): Native {
  const native = (frame: Frame): number => {
    const slot = make(frame);
    if (slot !== frame.top) frame.pushCopy(slot);
    return 1;
  };
  return Object.assign(native, { isLeaf: true });
}

const unary = (kind: NodeKind): Native =>
  making((frame) => pushNode(frame, kind, 0, toPattern(frame, 1)));

const binary = (push: typeof pushChoice): Native =>
  making((frame) => {
    // Converting the first would put a value in the place of a second that is missing.
    if (frame.top === 1) throw wrongType(frame, 2, TYPE_NAME);
    return push(frame, toPattern(frame, 1), toPattern(frame, 2));
  });

const withValue = (frame: Frame, kind: NodeKind): number =>
  pushNode(frame, kind, 0, toPattern(frame, 1), 2);

const withFunction = (kind: NodeKind): Native =>
  making((frame) => (checkType(frame, 2, "function"), withValue(frame, kind)));

/** The code points whose sequences have `shift` bits after their first byte, which has the `marks`. */
function pushCodePoints(
  frame: Frame,
  from: number,
  to: number,
  shift: number,
  marks: number,
): number {
  const rest = (1 << shift) - 1;
  const [low, high] = [from >> shift, to >> shift];
  const result = frame.top + 1;
  if (low === high || ((from & rest) === 0 && (to & rest) === rest)) {
    pushSet(frame, rangeOf(marks | low, marks | high));
    if (shift > 0)
      pushSequence(
        frame,
        result,
        pushCodePoints(frame, from & rest, to & rest, shift - 6, CONTINUATION),
      );
  } else {
    const middle = from & rest ? from | rest : (to & ~rest) - 1;
    pushCodePoints(frame, from, middle, shift, marks);
    pushChoice(frame, result, pushCodePoints(frame, middle + 1, to, shift, marks));
  }
  frame.copy(frame.top, result);
  return (frame.top = result);
}

function utfRange(frame: Frame): number {
  const [from, to] = [checkIndex(frame, 1), checkIndex(frame, 2)];
  if (from < 0 ? to >= 0 || from > to : to >= 0 && from > to)
    throw new ArgumentFault(2, "empty range");
  if (to < 0 || to > MAX_CODE_POINT) throw new ArgumentFault(2, "invalid code point");
  let [result, first] = [0, from];
  UTF8_FORMS.forEach(([last, marks], index) => {
    if (first > Math.min(last, to)) return;
    const part = pushCodePoints(frame, first, Math.min(last, to), 6 * index, marks);
    result = result ? pushChoice(frame, result, part) : part;
    first = last + 1;
  });
  return result;
}

function ranges(frame: Frame): number {
  const set = NOTHING.slice();
  for (let slot = 1; slot <= frame.top; slot++) {
    if (checkStringInPlace(frame, slot) !== 2)
      throw new ArgumentFault(slot, "range must have two characters");
    const start = frame.stringStart(slot);
    addRange(set, frame.bytes[start], frame.bytes[start + 1]);
    frame.charge(1);
  }
  return pushSet(frame, set);
}

function members(frame: Frame): number {
  const length = checkStringInPlace(frame, 1);
  const set = NOTHING.slice();
  const add = (from: number, count: number): void => {
    const [{ bytes }, start] = [frame, frame.stringStart(1) + from];
    for (let at = start; at < start + count; at++) addRange(set, bytes[at], bytes[at]);
  };
  inBatches(frame, length, add, PerStep.parsedBytes);
  return pushSet(frame, set);
}

function behind(frame: Frame): number {
  const operand = toPattern(frame, 1);
  const width = vmOf(frame).memory.get(frame.address(operand), Pattern.width);
  if (width === VARIABLE) throw new ArgumentFault(1, "pattern may not have fixed length");
  if (traitsIn(frame, operand) & Trait.captures)
    throw new ArgumentFault(1, "pattern have captures");
  if (width > MAX_BEHIND) throw new ArgumentFault(1, "pattern too long to look behind");
  return pushNode(frame, NodeKind.behind, 0, operand);
}

function constants(frame: Frame): number {
  const count = frame.top;
  if (count === 0) return pushAny(frame, 0);
  const node = pushBlankNode(frame, NodeKind.constants, count);
  for (let index = 0; index < count; index++) storeValue(frame, node, index, index + 1);
  return completeNode(frame, node, 0);
}

function repeat(frame: Frame): number {
  const count = checkIndex(frame, 2);
  const operand = toPattern(frame, 1);
  if (count >= 0 && traitsIn(frame, operand) & Trait.nullable)
    throw new Fault("loop body may accept empty string");
  return pushNode(frame, NodeKind.repeat, count, operand);
}

function divide(frame: Frame): number {
  const type = frame.typeOf(2);
  if (type === "function") return withValue(frame, NodeKind.function);
  if (type === "string") return withValue(frame, NodeKind.format);
  if (type === "table")
    return pushNode(frame, NodeKind.query, 0, toPattern(frame, 1), 2, pushOperator(frame, "index"));
  if (type !== "number") throw new Fault(`unexpected ${type} as 2nd operand to LPeg '/'`);
  const index = countIn(frame, 2);
  if (index < 0 || index > MAX_INDEX) throw new ArgumentFault(1, "invalid number");
  return pushNode(frame, NodeKind.numbered, index, toPattern(frame, 1));
}

function locale(frame: Frame): number {
  if (!frame.isNil(1)) checkType(frame, 1, "table");
  const table = frame.isNil(1) ? frame.pushTable() : frame.pushCopy(1);
  for (const [name, pairs] of Object.entries(CLASSES)) {
    const set = NOTHING.slice();
    for (let at = 0; at < pairs.length; at += 2)
      addRange(set, pairs.charCodeAt(at), pairs.charCodeAt(at + 1));
    frame.rawSetField(table, name, pushSet(frame, set));
    frame.top = table;
  }
  return 1;
}

export const CONSTRUCTORS: Functions = {
  P: making((frame) => (checkAny(frame, 1), toPattern(frame, 1))),
  S: making(members),
  R: making(ranges),
  utfR: making(utfRange),
  B: making(behind),
  V: making((frame) => {
    if (frame.isNil(1)) throw new ArgumentFault(1, "non-nil value expected");
    return pushCall(frame, 1);
  }),
  locale,
  C: unary(NodeKind.simple),
  Carg: making((frame) => {
    const index = checkIndex(frame, 1);
    if (index < 1 || index > MAX_INDEX) throw new ArgumentFault(1, "invalid argument index");
    return pushNode(frame, NodeKind.argument, index);
  }),
  Cb: making((frame) => (checkAny(frame, 1), pushNode(frame, NodeKind.back, 0, 1))),
  Cc: making(constants),
  Cf: withFunction(NodeKind.fold),
  Cg: making((frame) =>
    frame.isNil(2)
      ? pushNode(frame, NodeKind.group, 0, toPattern(frame, 1))
      : withValue(frame, NodeKind.named),
  ),
  Cmt: withFunction(NodeKind.matchTime),
  Cp: making((frame) => pushNode(frame, NodeKind.position)),
  Cs: unary(NodeKind.substitution),
  Ct: unary(NodeKind.table),
};

export const OPERATORS: Functions = {
  __mul: binary(pushSequence),
  __add: binary(pushChoice),
  __sub: binary(pushDifference),
  __pow: making(repeat),
  __unm: unary(NodeKind.not),
  __len: unary(NodeKind.and),
  __div: making(divide),
  __mod: making((frame) => (checkAny(frame, 2), withValue(frame, NodeKind.accumulator))),
};
