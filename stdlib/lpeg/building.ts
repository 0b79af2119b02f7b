/** Making nodes. Each function pushes a pattern and returns its slot, and changes no slot that it is given. */

import { Pattern } from "../../src/heap/objects.ts";
import { Link } from "../../src/heap/stack.ts";
import { storeReference } from "../../src/heap/stores.ts";
import { Steps } from "../../src/kernel/fuel-prices.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { upvalueOffset } from "../../src/runtime/loading/linker.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Kind } from "../../src/value/layout.ts";
import type { Memory } from "../../src/value/memory.ts";
import { type ByteSet, difference, SET_WORDS, union } from "./byte-sets.ts";
import {
  asSet,
  isOperand,
  MAX_CONSTANTS,
  MAX_SIZE,
  NodeKind,
  operandCount,
  operandOf,
  pushBlankNode,
  Trait,
  traitsOf,
  valueOf,
  VARIABLE,
  widthOf,
} from "./nodes.ts";

/** The upvalues of the module's functions: the metatable of its patterns, and a table for `setmaxstack`. */
export const Upvalue = { metatable: 1, settings: 2 } as const;

export const TOO_BIG = new Fault("pattern too big");

const constantsOf = (memory: Memory, node: number): number =>
  memory.u16[(node + Pattern.constants) >> 1];

function ownConstants(kind: number, valueCount: number): number {
  if (kind === NodeKind.constants) return valueCount;
  const hasNone = kind === NodeKind.text || kind === NodeKind.grammar;
  return hasNone ? 0 : Math.min(valueCount - operandCount(kind), 1);
}

/** Adding up the operands' counts takes in twice what they share. This takes each node once. */
function countConstants(frame: Frame, root: number): number {
  const { memory } = vmOf(frame);
  const nodes = new Set([root]);
  let count = 0;
  for (const node of nodes) {
    const kind = memory.getU8(node, Pattern.kind);
    const valueCount = memory.get(node, Pattern.valueCount);
    count += ownConstants(kind, valueCount);
    for (let index = 0; index < valueCount && kind !== NodeKind.constants; index++) {
      const operand = isOperand(kind, index) ? operandOf(memory, node, index) : 0;
      if (operand !== 0 && constantsOf(memory, operand) > 0) nodes.add(operand);
    }
    frame.charge(Steps.lpegNode * valueCount);
  }
  if (count > MAX_CONSTANTS) throw new Fault("too many Lua values in pattern");
  return count;
}

/** Gives a node that has its values all else that it needs. */
export function completeNode(frame: Frame, node: number, number: number): number {
  const vm = vmOf(frame);
  const { memory } = vm;
  const kind = memory.getU8(node, Pattern.kind);
  const valueCount = memory.get(node, Pattern.valueCount);
  let size = 0;
  let constants = ownConstants(kind, valueCount);
  for (let index = 0; index < valueCount; index++) {
    if (!isOperand(kind, index)) continue;
    const operand = operandOf(memory, node, index);
    size += memory.get(operand, Pattern.size);
    constants += constantsOf(memory, operand);
  }
  if (kind === NodeKind.repeat) size *= number < 0 ? -number : number + 1;
  if (size >= MAX_SIZE) throw TOO_BIG;
  if (constants > MAX_CONSTANTS) constants = countConstants(frame, node);
  frame.charge(Steps.lpegNode + (valueCount >> 1));

  // The fields of a null operand read as zeros.
  const operands = operandCount(kind);
  const first = operands > 0 ? operandOf(memory, node, 0) : 0;
  const second = operands > 1 ? operandOf(memory, node, 1) : 0;
  const { u8 } = memory;
  u8[node + Pattern.traits] = traitsOf(
    kind,
    number,
    u8[first + Pattern.traits],
    u8[second + Pattern.traits],
  );
  memory.set(
    node,
    Pattern.width,
    widthOf(kind, number, memory.get(first, Pattern.width), memory.get(second, Pattern.width)),
  );
  memory.u16[(node + Pattern.constants) >> 1] = constants;
  memory.set(node, Pattern.number, number);
  memory.set(node, Pattern.size, size + 1);
  const closure = memory.get(vm.frame.base, Link.closure);
  const cell = memory.get(closure, upvalueOffset(Upvalue.metatable - 1));
  storeReference(vm, node, Pattern.metatable, memory.addressAt(cell));
  return frame.top;
}

export function storeValue(frame: Frame, node: number, index: number, slot: number): void {
  const { kernel, memory, frame: slots } = vmOf(frame);
  const source = slots.at(slot);
  const kind = memory.kindAt(source);
  // A new object needs no barrier, but a number may have to leave its fp register.
  if (kind >= Kind.string && kind <= Kind.thread)
    memory.setReference(valueOf(node, index), kind, memory.addressAt(source));
  else kernel.storeInHeap(valueOf(node, index), source);
}

/** A node whose values are those of up to three slots. */
export function pushNode(
  frame: Frame,
  kind: NodeKind,
  number = 0,
  first = 0,
  second = 0,
  third = 0,
): number {
  const node = pushBlankNode(frame, kind, third ? 3 : second ? 2 : first ? 1 : 0);
  if (first) storeValue(frame, node, 0, first);
  if (second) storeValue(frame, node, 1, second);
  if (third) storeValue(frame, node, 2, third);
  return completeNode(frame, node, number);
}

function withWidth(frame: Frame, slot: number, width: number): number {
  vmOf(frame).memory.set(frame.address(slot), Pattern.width, width);
  return slot;
}

export function pushAny(frame: Frame, count: number): number {
  // No subject is this long.
  const clamped = Math.min(count, 2 ** 31 - 1);
  return withWidth(frame, pushNode(frame, NodeKind.any, clamped), clamped);
}

export function pushText(frame: Frame, string: number): number {
  const length = frame.stringLength(string);
  if (length === 0) return pushAny(frame, 0);
  return withWidth(frame, pushNode(frame, NodeKind.text, 0, string), length);
}

export function pushCall(frame: Frame, name: number): number {
  const slot = withWidth(frame, pushNode(frame, NodeKind.call, 0, name), VARIABLE);
  frame.bytes[frame.address(slot) + Pattern.traits] = Trait.open;
  return slot;
}

export function pushSet(frame: Frame, set: ByteSet): number {
  const node = pushBlankNode(frame, NodeKind.set, 0);
  const { i32 } = vmOf(frame).memory;
  for (let word = 0; word < SET_WORDS; word++) i32[(valueOf(node, 0) >> 2) + word] = set[word];
  return withWidth(frame, completeNode(frame, node, 0), 1);
}

export const traitsIn = (frame: Frame, slot: number): number =>
  frame.bytes[frame.address(slot) + Pattern.traits];

const isFail = (frame: Frame, slot: number): boolean =>
  frame.bytes[frame.address(slot) + Pattern.kind] === NodeKind.fail;

const isTrue = (frame: Frame, slot: number): boolean =>
  frame.bytes[frame.address(slot) + Pattern.kind] === NodeKind.any && traitsIn(frame, slot) !== 0;

/** Combines two patterns that each match one byte, or returns 0 for any others. */
function pushIfSets(frame: Frame, left: number, right: number, combine: typeof union): number {
  const { memory } = vmOf(frame);
  const first = asSet(memory, frame.address(left));
  const second = first && asSet(memory, frame.address(right));
  return second ? pushSet(frame, combine(first, second)) : 0;
}

// These leave out an operand that cannot matter. That can be seen, since the rules that it calls need not exist.

export function pushSequence(frame: Frame, left: number, right: number): number {
  if (isFail(frame, left) || isTrue(frame, right)) return frame.pushCopy(left);
  if (isTrue(frame, left)) return frame.pushCopy(right);
  return pushNode(frame, NodeKind.sequence, 0, left, right);
}

export function pushChoice(frame: Frame, left: number, right: number): number {
  if (traitsIn(frame, left) & Trait.infallible || isFail(frame, right)) return frame.pushCopy(left);
  if (isFail(frame, left)) return frame.pushCopy(right);
  return pushIfSets(frame, left, right, union) || pushNode(frame, NodeKind.choice, 0, left, right);
}

export function pushDifference(frame: Frame, left: number, right: number): number {
  return (
    pushIfSets(frame, left, right, difference) ||
    pushNode(frame, NodeKind.sequence, 0, pushNode(frame, NodeKind.not, 0, right), left)
  );
}
