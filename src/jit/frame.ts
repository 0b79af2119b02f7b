/**
 * The operand stack as Wasm locals. Slots are numbered from the compiled function's own frame, on
 * through the frames of the functions inlined in it. A value reaches its place in memory only when
 * something has to find it there: a callee, or an exit.
 */

import { Link, slotOffset } from "../heap/stack.ts";
import { MASK_BITS } from "../kernel/crossings.ts";
import { Guards } from "../kernel/guards.ts";
import { NIL, object, storeInSlot, wordOf, type Operand } from "../kernel/operand.ts";
import { promoteIfNeeded } from "../kernel/values/numbers.ts";
import { hasWideStacks } from "../value/modes.ts";
import { mode } from "../value/word.ts";
import {
  I32,
  I64,
  declareLasting,
  f64At,
  i64At,
  scope,
  select,
  type Place,
} from "../wasm/index.ts";
import { describeFixup, describePart } from "./describing.ts";
import {
  fact,
  type Fact,
  factAt,
  IN_MEMORY,
  NONE,
  setFact,
  type State,
  stateOf,
  withId,
} from "./facts.ts";
import { Locals } from "./locals.ts";
import { Virtual } from "./virtual.ts";

const LOADED = fact("word", { inMemory: true });

export class VirtualFrame {
  state = stateOf([]);
  /** The end of the open results, when their number is not known. */
  readonly top = declareLasting(I32);
  private readonly locals: Locals[] = [];
  private readonly partLocals: Locals[] = [];
  private readonly isWide = hasWideStacks(mode());
  private lastId = 0;
  /** How many places so far may have changed any table's shape. */
  reshapings = 0;

  constructor(readonly address: Place<I32>) {}

  addressOf(slot: number): I32 {
    return this.address.add(slotOffset(slot));
  }

  /** The end of the open results. */
  get openEnd(): I32 {
    return this.state.open?.isCounted ? this.addressOf(this.state.facts.length) : this.top;
  }

  read(slot: number): Operand {
    let known = factAt(this.state, slot);
    if (known.constant) return known.constant;
    if (!known.inLocals) {
      this.load(slot);
      known = LOADED;
    }
    const canLearn = known.type === "word" || known.type === "table" || known.type === "cell";
    if (canLearn && known.id === 0 && !known.virtual) {
      known = withId(known, ++this.lastId);
      setFact(this.state, slot, known);
    }
    return this.localsOf(slot).operand(known);
  }

  write(slot: number, operand: Operand): void {
    const { facts } = this.state;
    // A slot may be written just before those below it.
    while (facts.length < slot) facts.push(IN_MEMORY);
    setFact(this.state, slot, this.localsOf(slot).take(operand));
  }

  /** Records what a guard has shown about a slot's value, wherever that value is. */
  refine(slot: number, operand: Operand): void {
    const { state } = this;
    const { facts, memos } = state;
    const { id } = facts[slot];
    const end = id === 0 ? slot + 1 : facts.length;
    for (let each = id === 0 ? slot : 0; each < end; each++) {
      if (facts[each].id === id)
        facts[each] = this.localsOf(each).take(operand, facts[each].inMemory, id);
    }
    if (id === 0 || memos.length === 0 || !memos.some((memo) => memo.fact.id === id)) return;
    state.memos = memos.map((memo) =>
      memo.fact.id === id
        ? { ...memo, fact: { ...memo.locals.take(operand, false, id), detail: 0 } }
        : memo,
    );
  }

  writeLink(slot: number, returnTo: number, closure: I32 | Virtual): void {
    const known = this.localsOf(slot).take(
      closure instanceof Virtual ? closure : object("function", closure),
    );
    this.state.facts[slot] = { ...known, type: "link", detail: returnTo };
  }

  closureOfLink(slot: number, known = this.state.facts[slot]): Operand & { address: I32 } {
    return this.operandFor(slot, { ...known, type: "function", detail: 0 }) as Operand & {
      address: I32;
    };
  }

  /** Makes these the last slots, with their values in memory alone. */
  takeFromMemory(first: number, end: number): void {
    const { facts } = this.state;
    facts.length = first;
    while (facts.length < end) facts.push(IN_MEMORY);
  }

  /** The open results start at `first`, and end at `top`. */
  noteResultsInMemory(first: number): void {
    this.takeFromMemory(first, first);
    this.state.open = { first, isCounted: false };
  }

  /** Stores the slots from `first` up on the Lua stack. With `guards`, it may bail out rather than box. */
  flush(first: number, guards?: Guards): void {
    const { length } = this.state.facts;
    for (let slot = first; slot < length; slot++) this.flushSlot(slot, guards);
  }

  flushSlot(slot: number, guards?: Guards): void {
    const { facts } = this.state;
    const { type, inLocals, inMemory, constant, detail, isPlain, id, virtual } = facts[slot];
    if (inMemory) return;
    if (guards && (type === "integer" || type === "float"))
      scope(() => storeInSlot(this.addressOf(slot), guards.encoded(this.read(slot))));
    else this.store(slot, facts[slot]);
    facts[slot] = { type, inLocals, inMemory: true, constant, detail, isPlain, id, virtual };
  }

  /** After code that may have changed any table's shape, or with `shape`, only that of tables which have it. */
  forgetShapes(shape?: number): void {
    const { state } = this;
    if (shape === undefined) {
      state.memos = NONE;
      this.reshapings++;
    }
    const { facts } = state;
    for (let slot = -state.parts.length; slot < facts.length; slot++) {
      const known = slot < 0 ? state.parts[~slot] : facts[slot];
      if (known?.type === "table" && known.detail !== 0 && (shape ?? known.detail) === known.detail)
        setFact(state, slot, { ...known, detail: 0 });
    }
  }

  /** Moves each value into the form and place that `target` expects, before a jump. */
  convert({ facts, open, parts }: State, target: State): void {
    if (open?.isCounted && !target.open?.isCounted) {
      for (let slot = open.first; slot < facts.length; slot++) {
        if (!facts[slot].inMemory) this.store(slot, facts[slot]);
      }
      this.top.set(this.addressOf(facts.length));
    }
    const wanted = target.facts;
    for (let slot = 0; slot < wanted.length; slot++)
      if (facts[slot] !== wanted[slot]) this.convertSlot(slot, facts[slot], wanted[slot]);
    if (parts === target.parts) return;
    target.parts.forEach(
      (each, part) => each && this.convertSlot(~part, parts[part] as Fact, each),
    );
  }

  /**
   * Writes a slot out for an exit. A number goes raw, with its bit set in the masks for the kernel
   * to encode it, so that no value has to survive a call here.
   */
  writeOut(slot: number, known: Fact, numbers: Place<I64>, floats: Place<I64>): void {
    if (slot < 0) return describePart(~slot, known, this.localsOf(slot));
    if (known.virtual) return describeFixup(this.addressOf(slot), known);
    const value = known.type === "link" ? NIL : this.operandFor(slot, known);
    const isRaw =
      value.type === "number" ||
      ((value.type === "integer" || value.type === "float") && !value.word);
    if (!isRaw || slot >= MASK_BITS) return this.store(slot, known, isRaw);
    const bit = 1n << BigInt(slot);
    numbers.set(numbers.or(bit));
    if (value.type === "integer") i64At(this.addressOf(slot)).set(value.value);
    else if (value.type === "float") {
      floats.set(floats.or(bit));
      f64At(this.addressOf(slot)).set(value.value);
    } else {
      floats.set(floats.or(value.isFloat.toI64().shl(slot)));
      i64At(this.addressOf(slot)).set(select(value.isFloat, value.float.bits(), value.integer));
    }
  }

  private convertSlot(slot: number, known: Fact, wanted: Fact): void {
    if (known === wanted || !wanted.inLocals || (known.inLocals && known.type === wanted.type))
      return;
    if (!known.inLocals && !known.constant) return this.load(slot);
    // A header is lost only when its object escapes.
    if (slot < 0 && known.type === "link") return;
    scope(() => this.localsOf(slot).set(this.operandFor(slot, known), wanted.type));
  }

  private localsOf(slot: number): Locals {
    return slot < 0
      ? (this.partLocals[~slot] ??= new Locals())
      : (this.locals[slot] ??= new Locals());
  }

  /** In a wide stack each slot owns an fp register, so a number there is boxed as it leaves the slot. */
  private load(slot: number): void {
    const word = i64At(this.addressOf(slot));
    this.localsOf(slot).word.set(this.isWide ? promoteIfNeeded(word) : word);
  }

  /** `isLoose` avoids the slot's own fp register, since an exit's thread may no longer be the current one. */
  private store(slot: number, known: Fact, isLoose = false): void {
    const address = this.addressOf(slot);
    if (known.type === "link") {
      Link.at(address).returnTo.set(known.detail);
      Link.at(address).closure.set(this.closureOfLink(slot, known).address);
      return;
    }
    const operand = this.operandFor(slot, known);
    scope(() =>
      isLoose || operand.type === "word"
        ? i64At(address).set(wordOf(operand))
        : storeInSlot(address, operand),
    );
  }

  private operandFor(slot: number, known: Fact): Operand {
    return known.constant ?? this.localsOf(slot).operand(known);
  }
}
