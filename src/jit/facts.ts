/**
 * The compiler's abstract state: a fact for each slot, saying what its value's type is and where the
 * value is. Where paths join, their states merge into one that is true of them all.
 */

import type { Operand, OperandType } from "../kernel/operand.ts";
import { Virtual } from "./virtual.ts";

/** A slot's value is in its constant, its Wasm locals or its place in the frame, or in several. */
export interface Fact {
  /** "link" is no value: it is the return address and closure with which an inlined function's frame starts. */
  readonly type: OperandType | "link";
  readonly inLocals: boolean;
  readonly inMemory: boolean;
  readonly constant?: Operand;
  /** For a table, its shape, or 0. For a link, where it returns to. */
  readonly detail: number;
  /** It can be stored in the heap as it is: a word that points at no fp register, or an integer that needs no box. */
  readonly isPlain: boolean;
  /** Slots with the same number here, other than 0, have the same value. */
  readonly id: number;
  /** The object that it is, or that a link has for its closure, if that has not been allocated. */
  readonly virtual: Virtual | undefined;
}

/** A value that was read from a field or a cell, or stored there, and that is still there. */
export interface Memo {
  /** The `id` of the table or cell, or the negative of its address. */
  readonly owner: number;
  /** The address of the field's name, or one of the numbers that memos.ts has in its place. */
  readonly name: number;
  /** The instruction that noted it. */
  readonly key: string;
  readonly fact: Fact;
  readonly locals: {
    operand(fact: Fact): Operand;
    take(operand: Operand, inMemory: boolean, id: number): Fact;
  };
}

export interface State {
  readonly facts: Fact[];
  /**
   * Set while there are open results. They are the last of `facts` if their number is known, and
   * otherwise they are in memory above `facts`, up to the local `top`.
   */
  open: { readonly first: number; readonly isCounted: boolean } | undefined;
  /**
   * The parts of virtual objects. A header is a "link" with the shape for its detail and the number of
   * values for its constant. This array and the next are replaced, never changed.
   */
  parts: readonly (Fact | undefined)[];
  memos: readonly Memo[];
}

export function fact(type: Fact["type"], more: Partial<Fact> = {}): Fact {
  const { inLocals = true, inMemory = false, constant, detail = 0, isPlain = false } = more;
  return {
    type,
    inLocals,
    inMemory,
    constant,
    detail,
    isPlain,
    id: more.id ?? 0,
    virtual: more.virtual,
  };
}

export const IN_MEMORY = fact("word", { inLocals: false, inMemory: true });

export const NONE: readonly never[] = [];

export function stateOf(facts: Fact[]): State {
  return { facts, open: undefined, parts: NONE, memos: NONE };
}

/** With `depth`, only the slots below that. */
export function copyOf({ facts, open, parts, memos }: State, depth?: number): State {
  return { facts: facts.slice(0, depth), open, parts, memos };
}

/** Where a slot's number is asked for, a part goes by the complement of its own. */
export function factAt({ facts, parts }: State, slot: number): Fact {
  return slot >= 0 ? facts[slot] : (parts[~slot] as Fact);
}

export function setFact(state: State, slot: number, known: Fact): void {
  if (slot >= 0) return void (state.facts[slot] = known);
  const parts = state.parts.slice();
  parts[~slot] = known;
  state.parts = parts;
}

export function countOf(header: Fact): number {
  return Number(knownValue(header.constant as Operand));
}

/** The parts of the virtual objects that the slots below `end` lead to. */
export function partsInUse({ facts, parts }: State, end = facts.length): number[] {
  const found = new Set<Virtual>();
  const inUse: number[] = [];
  const follow = ({ virtual }: Fact): unknown => virtual && !virtual.escapes && found.add(virtual);
  if (parts.length > 0) facts.slice(0, end).forEach(follow);
  for (const { first } of found) {
    for (let part = first; part <= first + countOf(parts[first] as Fact); part++) {
      inUse.push(part);
      follow(parts[part] as Fact);
    }
  }
  return inUse;
}

const isNumeric = (type: Fact["type"]): boolean =>
  type === "integer" || type === "float" || type === "number";

export function commonType(a: Fact["type"], b: Fact["type"]): Fact["type"] {
  if (a === b) return a;
  return isNumeric(a) && isNumeric(b) ? "number" : "word";
}

function knownValue(operand: Operand): unknown {
  if ("value" in operand) return operand.value.known;
  return "address" in operand ? operand.address.known : undefined;
}

export function isSameConstant(a: Operand | undefined, b: Operand | undefined): boolean {
  return a === b || (!!a && !!b && a.type === b.type && Object.is(knownValue(a), knownValue(b)));
}

/** Whether its word is certain not to be in a register, once it has been made. */
function isHeapSafe({ type, isPlain }: Fact): boolean {
  return type === "word" || type === "integer" ? isPlain : !isNumeric(type);
}

/** Returns `a` itself if it already covers `b`. */
export function mergeFacts(a: Fact, b: Fact): Fact {
  if (a === b) return a;
  const type = commonType(a.type, b.type);
  const inMemory = a.inMemory && b.inMemory;
  const constant = isSameConstant(a.constant, b.constant) ? a.constant : undefined;
  const isAtHand = (each: Fact): boolean => each.inLocals || each.constant !== undefined;
  const inLocals = !constant && (!inMemory || (isAtHand(a) && isAtHand(b)));
  const detail = a.type === b.type && a.detail === b.detail ? a.detail : 0;
  const isPlain = type === "word" ? isHeapSafe(a) && isHeapSafe(b) : a.isPlain && b.isPlain;
  const id = a.id === b.id ? a.id : 0;
  const isSameObject = a.virtual === b.virtual && a.detail === b.detail;
  if (!isSameObject) for (const { virtual } of [a, b]) virtual?.escape();
  const virtual = isSameObject ? a.virtual : undefined;
  const isSame =
    id === a.id &&
    virtual === a.virtual &&
    type === a.type &&
    inMemory === a.inMemory &&
    inLocals === a.inLocals &&
    constant === a.constant &&
    detail === a.detail &&
    isPlain === a.isPlain;
  return isSame ? a : { type, inLocals, inMemory, constant, detail, isPlain, id, virtual };
}

function mergeParts(a: State["parts"], b: State["parts"]): State["parts"] {
  return a === b ? a : a.map((part, index) => part && b[index] && mergeFacts(part, b[index]));
}

/** Returns `a` itself if it already covers `b`. */
export function mergeStates(a: State, b: State): State {
  let { open } = a;
  if (open?.isCounted && !(b.open?.isCounted && a.facts.length === b.facts.length)) {
    open = { first: open.first, isCounted: false };
  }
  const length = open && !open.isCounted ? open.first : Math.min(a.facts.length, b.facts.length);
  let facts = length === a.facts.length ? a.facts : a.facts.slice(0, length);
  for (let slot = 0; slot < length; slot++) {
    const merged = mergeFacts(facts[slot], b.facts[slot]);
    if (merged === facts[slot]) continue;
    if (facts === a.facts) facts = facts.slice();
    facts[slot] = merged;
  }
  const parts = mergeParts(a.parts, b.parts);
  const memos = a.memos === b.memos ? a.memos : a.memos.filter((memo) => b.memos.includes(memo));
  const isSame = facts === a.facts && open === a.open && parts === a.parts && memos === a.memos;
  return isSame ? a : { facts, open, parts, memos };
}
