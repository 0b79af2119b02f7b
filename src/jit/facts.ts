/**
 * The compiler's abstract state: a fact for each slot, saying what its value's type is and where the
 * value is. Where paths join, their states merge into one that is true of them all.
 */

import type { Operand, OperandType } from "../kernel/operand.ts";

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
}

export interface State {
  readonly facts: Fact[];
  /**
   * Set while there are open results. They are the last of `facts` if their number is known, and
   * otherwise they are in memory above `facts`, up to the local `top`.
   */
  open: { readonly first: number; readonly isCounted: boolean } | undefined;
}

export function fact(type: Fact["type"], more: Partial<Fact> = {}): Fact {
  const { inLocals = true, inMemory = false, constant, detail = 0, isPlain = false } = more;
  return { type, inLocals, inMemory, constant, detail, isPlain };
}

export const IN_MEMORY = fact("word", { inLocals: false, inMemory: true });

export function copyOf({ facts, open }: State): State {
  return { facts: facts.slice(), open };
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
  const isSame =
    type === a.type &&
    inMemory === a.inMemory &&
    inLocals === a.inLocals &&
    constant === a.constant &&
    detail === a.detail &&
    isPlain === a.isPlain;
  return isSame ? a : { type, inLocals, inMemory, constant, detail, isPlain };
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
  return facts === a.facts && open === a.open ? a : { facts, open };
}
