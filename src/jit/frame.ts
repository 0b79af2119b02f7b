/**
 * The operand stack as Wasm locals. Slots are numbered from the compiled function's own frame, on
 * through the frames of the functions inlined in it. A value reaches its place in memory only when
 * something has to find it there: a callee, or an exit.
 */

import { Link, slotOffset } from "../heap/stack.ts";
import { MASK_BITS } from "../kernel/crossings.ts";
import { NIL, object, storeInSlot, wordOf, type Operand } from "../kernel/operand.ts";
import { promoteIfNeeded } from "../kernel/values/numbers.ts";
import { mode, smallInteger } from "../value/word.ts";
import {
  F64,
  I32,
  I64,
  declareLasting,
  f64At,
  i32,
  i64At,
  scope,
  select,
  type Place,
} from "../wasm/index.ts";
import { IN_MEMORY, fact, type Fact, type State } from "./facts.ts";

const LOADED = fact("word", { inMemory: true });

/** Each form has a local of its own, so learning a word's type leaves the word in place. */
class SlotLocals {
  private wordLocal: Place<I64> | undefined = undefined;
  private integerLocal: Place<I64> | undefined = undefined;
  private floatLocal: Place<F64> | undefined = undefined;
  private smallLocal: Place<I32> | undefined = undefined;

  get word(): Place<I64> {
    return (this.wordLocal ??= declareLasting(I64));
  }

  get integer(): Place<I64> {
    return (this.integerLocal ??= declareLasting(I64));
  }

  get float(): Place<F64> {
    return (this.floatLocal ??= declareLasting(F64));
  }

  /** An address, a boolean, or whether a number is a float. */
  get small(): Place<I32> {
    return (this.smallLocal ??= declareLasting(I32));
  }
}

function asConstant(operand: Operand): Operand | undefined {
  if (operand.type === "nil") return NIL;
  if ("address" in operand)
    return operand.address.isConstant ? object(operand.type, operand.address) : undefined;
  if (!("value" in operand) || !operand.value.isConstant) return undefined;
  return operand.type === "boolean" || operand.word?.isConstant
    ? operand
    : { ...operand, word: undefined };
}

function isPlain(operand: Operand): boolean {
  if (operand.type === "word") return operand.isHeapSafe ?? false;
  if (operand.type !== "integer") return false;
  const { known } = operand.value;
  return known === undefined ? operand.word !== undefined : BigInt.asIntN(32, known) === known;
}

export class VirtualFrame {
  state: State = { facts: [], open: undefined };
  /** The end of the open results, when their number is not known. */
  readonly top = declareLasting(I32);
  private readonly locals: SlotLocals[] = [];

  constructor(readonly address: Place<I32>) {}

  addressOf(slot: number): I32 {
    return this.address.add(slotOffset(slot));
  }

  /** The end of the open results. */
  get openEnd(): I32 {
    return this.state.open?.isCounted ? this.addressOf(this.state.facts.length) : this.top;
  }

  read(slot: number): Operand {
    const known = this.state.facts[slot];
    if (known.constant || known.inLocals) return this.operandFor(slot, known);
    this.load(slot);
    return this.operandFor(slot, (this.state.facts[slot] = LOADED));
  }

  write(slot: number, operand: Operand, inMemory = false): void {
    const { facts } = this.state;
    // A slot may be written just before those below it.
    while (facts.length < slot) facts.push(IN_MEMORY);
    const constant = asConstant(operand);
    const detail = operand.type === "table" && !constant ? (operand.shape?.known ?? 0) : 0;
    if (!constant) this.setLocals(slot, operand, operand.type);
    facts[slot] = {
      type: operand.type,
      inLocals: !constant,
      inMemory,
      constant,
      detail,
      isPlain: isPlain(operand),
    };
  }

  /** Records what a guard has shown about a slot's value. */
  refine(slot: number, operand: Operand): void {
    this.write(slot, operand, this.state.facts[slot].inMemory);
  }

  writeLink(slot: number, returnTo: number, closure: I32): void {
    const constant = closure.isConstant ? object("function", closure) : undefined;
    if (!constant) this.localsOf(slot).small.set(closure);
    this.state.facts[slot] = fact("link", { detail: returnTo, constant, inLocals: !constant });
  }

  closureOfLink(slot: number, { constant } = this.state.facts[slot]): I32 {
    return constant && "address" in constant ? constant.address : this.localsOf(slot).small;
  }

  /** Makes these the last slots, with their values in memory alone. */
  takeFromMemory(first: number, end: number): void {
    const { facts } = this.state;
    facts.length = first;
    while (facts.length < end) facts.push(IN_MEMORY);
  }

  /** Writes the slots from `first` up to their places. */
  flush(first: number): void {
    const { facts } = this.state;
    for (let slot = first; slot < facts.length; slot++) {
      if (facts[slot].inMemory) continue;
      this.store(slot, facts[slot]);
      facts[slot] = { ...facts[slot], inMemory: true };
    }
  }

  /** With `shape`, only the tables that have it may have changed. */
  forgetShapes(shape?: number): void {
    const { facts } = this.state;
    for (let slot = 0; slot < facts.length; slot++) {
      const { type, detail } = facts[slot];
      if (detail !== 0 && type === "table" && (shape ?? detail) === detail)
        facts[slot] = { ...facts[slot], detail: 0 };
    }
  }

  /** Puts every value where `target` has it. */
  convert({ facts, open }: State, target: State): void {
    if (open?.isCounted && !target.open?.isCounted) {
      for (let slot = open.first; slot < facts.length; slot++) {
        if (!facts[slot].inMemory) this.store(slot, facts[slot]);
      }
      this.top.set(this.addressOf(facts.length));
    }
    for (let slot = 0; slot < target.facts.length; slot++) {
      const wanted = target.facts[slot];
      const known = facts[slot];
      if (known === wanted || !wanted.inLocals || (known.inLocals && known.type === wanted.type))
        continue;
      if (!known.inLocals && !known.constant) this.load(slot);
      else scope(() => this.setLocals(slot, this.operandFor(slot, known), wanted.type));
    }
  }

  /**
   * Writes a slot out for an exit. A number goes raw, with its bit set in the masks for the kernel
   * to encode it, so that no value has to survive a call here.
   */
  writeOut(slot: number, known: Fact, numbers: Place<I64>, floats: Place<I64>): void {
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

  private localsOf(slot: number): SlotLocals {
    return (this.locals[slot] ??= new SlotLocals());
  }

  /** In a wide stack a register belongs to its slot, so a word cannot take it into a local. */
  private load(slot: number): void {
    const word = i64At(this.addressOf(slot));
    scope(() =>
      this.localsOf(slot).word.set(mode().fallback === "wide-stack" ? promoteIfNeeded(word) : word),
    );
  }

  /** An exit may be running for a thread that is no longer the current one, and so is `isLoose`. */
  private store(slot: number, known: Fact, isLoose = false): void {
    const address = this.addressOf(slot);
    if (known.type === "link") {
      Link.at(address).returnTo.set(known.detail);
      Link.at(address).closure.set(this.closureOfLink(slot, known));
      return;
    }
    const operand = this.operandFor(slot, known);
    scope(() =>
      isLoose || operand.type === "word"
        ? i64At(address).set(wordOf(operand))
        : storeInSlot(address, operand),
    );
  }

  private operandFor(slot: number, { type, constant, detail, isPlain }: Fact): Operand {
    if (constant) return constant;
    const locals = this.localsOf(slot);
    switch (type) {
      case "word":
        return { type, word: locals.word, isHeapSafe: isPlain };
      case "integer":
        return {
          type,
          value: locals.integer,
          word: isPlain ? smallInteger(locals.integer) : undefined,
        };
      case "float":
        return { type, value: locals.float };
      case "number":
        return { type, isFloat: locals.small, integer: locals.integer, float: locals.float };
      case "boolean":
        return { type, value: locals.small };
      case "nil":
      case "link":
        throw new Error(`a ${type} has no operand in locals`);
      default:
        return { type, address: locals.small, shape: detail === 0 ? undefined : i32(detail) };
    }
  }

  /** `type` is the operand's own, or a more general one. */
  private setLocals(slot: number, operand: Operand, type: Fact["type"]): void {
    const locals = this.localsOf(slot);
    const assign = <T extends I32 | I64 | F64>(place: Place<T>, value: T): void => {
      if (place !== value) (place as Place<I64>).set(value as I64);
    };
    if (type === "word")
      return assign(locals.word, operand.type === "word" ? operand.word : wordOf(operand));
    if (operand.type === "integer") assign(locals.integer, operand.value);
    else if (operand.type === "float") assign(locals.float, operand.value);
    else if (operand.type === "boolean") assign(locals.small, operand.value);
    else if ("address" in operand) assign(locals.small, operand.address);
    else if (operand.type === "number") {
      assign(locals.integer, operand.integer);
      assign(locals.float, operand.float);
      assign(locals.small, operand.isFloat);
    }
    if (type === "number" && operand.type !== "number")
      locals.small.set(operand.type === "float" ? 1 : 0);
  }
}
