/**
 * A pattern is a node in the heap, which never changes and shares its operands with other patterns. So an operator
 * takes constant time. A node's values are its operands, and then whatever else its kind needs.
 */

import { LuaString, Pattern, UserdataForm } from "../../src/heap/objects.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import type { Memory } from "../../src/value/memory.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { PageKind } from "../../src/heap/spaces.ts";
import { type Vm, vmOf } from "../../src/runtime/vm.ts";
import { ANY_BYTE, type ByteSet, NOTHING, SET_WORDS, singleton } from "./byte-sets.ts";

/** Snapshots have these numbers. Each comment lists the node's values, and what its `number` is. */
export const NodeKind = {
  /** `number` bytes. With none it always matches. */
  any: 0,
  fail: 1,
  /** In the place of values it has a bit for each byte. */
  set: 2,
  /** A string that is not empty. */
  text: 3,
  /** The name of a rule. */
  call: 4,
  /** Each rule and then its name, the initial rule first. */
  grammar: 5,
  /** Two operands. */
  sequence: 6,
  choice: 7,
  /** An operand, at least `number` times, or if that is negative at most. */
  repeat: 8,
  /** An operand. */
  not: 9,
  and: 10,
  behind: 11,

  // The captures of an operand.
  simple: 12,
  table: 13,
  substitution: 14,
  group: 15,
  /** `number` says which value. */
  numbered: 16,
  /** The operand, and the group's name. */
  named: 17,
  /** The operand, and a string. */
  format: 18,
  /** The operand, a table, and a function that indexes one. */
  query: 19,
  /** The operand, and what to call. */
  function: 20,
  fold: 21,
  accumulator: 22,
  matchTime: 23,

  // The captures of nothing.
  position: 24,
  /** What it gives. */
  constants: 25,
  /** `number` says which. */
  argument: 26,
  /** The name of a group. */
  back: 27,
} as const;
export type NodeKind = (typeof NodeKind)[keyof typeof NodeKind];

export const Trait = {
  /** It may match without consuming anything. */
  nullable: 1,
  infallible: 2,
  /** It calls a rule of a grammar that it is not part of yet. Until then the first two are pessimistic. */
  open: 4,
  captures: 8,
  /** It has a match-time capture, so even a failed attempt can be seen. */
  callsLua: 16,
} as const;
export const ALWAYS_MATCHES = Trait.nullable | Trait.infallible;

/** `width` is how many bytes every match has, or this. */
export const VARIABLE = -1;
const MAX_WIDTH = 2 ** 30;
/** `size` counts nodes, each as often as it is used. It is what compiling may have to go through. */
export const MAX_SIZE = 2 ** 22;
/** C LPeg's limits on the Lua values in a pattern, and on the number of a capture or an argument. */
export const MAX_CONSTANTS = 0xffff;
export const MAX_INDEX = 0x7fff;
export const SET_BYTES = 4 * SET_WORDS;
const FIELD_BYTES = Pattern.SIZE;

export function operandCount(kind: number): number {
  if (kind < NodeKind.sequence || kind >= NodeKind.position) return 0;
  return kind <= NodeKind.choice ? 2 : 1;
}

/** Whether a node's value at `index` is a pattern that is part of it. */
export const isOperand = (kind: number, index: number): boolean =>
  kind === NodeKind.grammar ? index % 2 === 0 : index < operandCount(kind);

/** From those of the operands. For a call or a grammar, `first` is the rule's. */
export function traitsOf(kind: number, number: number, first: number, second: number): number {
  const inherited = (first | second) & ~ALWAYS_MATCHES;
  switch (kind) {
    case NodeKind.any:
      return number === 0 ? ALWAYS_MATCHES : 0;
    case NodeKind.sequence:
      return inherited | (first & second);
    case NodeKind.repeat:
      return number > 0 ? first : inherited | ALWAYS_MATCHES;
    case NodeKind.not:
    case NodeKind.behind:
      return inherited | Trait.nullable;
    case NodeKind.and:
      return first | Trait.nullable;
    case NodeKind.matchTime:
      return (first & ~Trait.infallible) | Trait.captures | Trait.callsLua;
    default:
      if (kind >= NodeKind.position) return ALWAYS_MATCHES | Trait.captures;
      return first | second | (kind >= NodeKind.simple ? Trait.captures : 0);
  }
}

/** As `traitsOf`, for a node that has an operand. */
export function widthOf(kind: number, number: number, first: number, second: number): number {
  switch (kind) {
    case NodeKind.sequence:
      return first < 0 || second < 0 || first + second > MAX_WIDTH ? VARIABLE : first + second;
    case NodeKind.choice:
      return first === second ? first : VARIABLE;
    case NodeKind.repeat:
      return number < 0 && first === 0 ? 0 : VARIABLE;
    case NodeKind.not:
    case NodeKind.and:
    case NodeKind.behind:
      return 0;
    case NodeKind.matchTime:
      return VARIABLE;
    default:
      return first;
  }
}

export const isPattern = (frame: Frame, slot: number): boolean =>
  vmOf(frame).frame.userdataForm(slot) === UserdataForm.pattern;

/** The address of one of a node's values, counted from 0. */
export const valueOf = (node: number, index: number): number => node + FIELD_BYTES + index * WORD;

export const operandOf = (memory: Memory, node: number, index: number): number =>
  memory.addressAt(valueOf(node, index));

export function isPatternAt(memory: Memory, slot: number): boolean {
  if (memory.kindAt(slot) !== Kind.userdata) return false;
  return memory.get(memory.addressAt(slot), Pattern.form) === UserdataForm.pattern;
}

export function setAt({ i32 }: Memory, node: number): ByteSet {
  const at = valueOf(node, 0) >> 2;
  // prettier-ignore
  return [i32[at], i32[at + 1], i32[at + 2], i32[at + 3], i32[at + 4], i32[at + 5], i32[at + 6], i32[at + 7], 0];
}

/** The set that a node stands for, if all that it does is match one byte. */
export function asSet(memory: Memory, node: number): ByteSet | undefined {
  const kind = memory.getU8(node, Pattern.kind);
  if (kind === NodeKind.set) return setAt(memory, node);
  if (kind === NodeKind.fail) return NOTHING;
  if (kind === NodeKind.any) return memory.get(node, Pattern.number) === 1 ? ANY_BYTE : undefined;
  if (kind !== NodeKind.text) return undefined;
  const text = operandOf(memory, node, 0);
  if (memory.get(text, LuaString.length) !== 1) return undefined;
  return singleton(memory.u8[text + LuaString.SIZE]);
}

function allocateAfterCollecting({ frame, kernel }: Vm, bytes: number): number {
  return frame.allocate(() => kernel.allocateBySize(PageKind.userdata, bytes));
}

/** Pushes a node with no metatable, whose values are nil, and returns its address. */
export function pushBlankNode(frame: Frame, kind: number, valueCount: number): number {
  const vm = vmOf(frame);
  const { memory } = vm;
  const bytes = FIELD_BYTES + (kind === NodeKind.set ? SET_BYTES : valueCount * WORD);
  vm.frame.makeRoom();
  const node =
    vm.kernel.allocateBySize(PageKind.userdata, bytes) || allocateAfterCollecting(vm, bytes);
  const { i32 } = memory;
  for (let at = 0; at < FIELD_BYTES; at += 4) i32[(node + at) >> 2] = 0;
  memory.set(node, Pattern.form, UserdataForm.pattern);
  memory.set(node, Pattern.valueCount, valueCount);
  memory.u8[node + Pattern.kind] = kind;
  for (let index = 0; index < valueCount; index++) memory.setNil(valueOf(node, index));
  vm.frame.pushReference(Kind.userdata, node);
  return node;
}
