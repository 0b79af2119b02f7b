/**
 * The compiler's abstract state: a fact for each slot, saying what its value's type is and where the
 * value is. Where paths join, their states merge into one that is true of them all.
 */

import type { Operand, OperandType } from "../kernel/operand.ts";
import { Virtual } from "./virtual.ts";

/** What is known of a slot. Its value is a constant, is in Wasm locals or is on the Lua stack, or several of these. */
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
  /** A value number: slots with the same one, other than 0, have the same value. */
  readonly id: number;
  /** Set if the value, or a link's closure, is an object that has not been allocated. */
  readonly virtual: Virtual | undefined;
}

/** A value that was read from a field or a cell, or stored there, and that is still there. */
export interface Memo {
  /** The `id` of the table or cell, or the negative of its address. */
  readonly owner: number;
  /** The address of the field's name, or one of the numbers that memos.ts has in its place. */
  readonly name: number;
  /** The key of the instruction that loaded or stored it. */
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
   * Set while a call or `...` has left all its results (open results). They are the last of `facts` if
   * their number is known, and otherwise in memory above `facts`, up to the local `top`.
   */
  open: { readonly first: number; readonly isCounted: boolean } | undefined;
  /**
   * The fields of all virtual objects. Each object starts with a header: a "link" whose detail is its shape, and
   * whose constant is its number of values. This array and the next are replaced, never changed.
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

export function withId(known: Fact, id: number): Fact {
  const { type, inLocals, inMemory, constant, detail, isPlain, virtual } = known;
  return { type, inLocals, inMemory, constant, detail, isPlain, id, virtual };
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

/** A negative `slot` means the part `~slot`, so that slots and parts can share their code. */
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

/** Whether the value, once encoded as a word, cannot point at an fp register. */
function isHeapSafe({ type, isPlain }: Fact): boolean {
  return type === "word" || type === "integer" ? isPlain : !isNumeric(type);
}

/** The join of two facts: what is true on both paths. It is `a` itself if that covers `b`. */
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
  const others = b.facts;
  let facts = length === a.facts.length ? a.facts : a.facts.slice(0, length);
  for (let slot = 0; slot < length; slot++) {
    if (facts[slot] === others[slot]) continue;
    const merged = mergeFacts(facts[slot], others[slot]);
    if (merged === facts[slot]) continue;
    if (facts === a.facts) facts = facts.slice();
    facts[slot] = merged;
  }
  const parts = mergeParts(a.parts, b.parts);
  const memos = a.memos === b.memos ? a.memos : a.memos.filter((memo) => b.memos.includes(memo));
  const isSame = facts === a.facts && open === a.open && parts === a.parts && memos === a.memos;
  return isSame ? a : { facts, open, parts, memos };
}
