/** The ways into a loop: from the code before it, from its own end, and from the interpreter. */

import { Bailout } from "../kernel/crossings.ts";
import { Guards } from "../kernel/guards.ts";
import { wordOf, type Operand } from "../kernel/operand.ts";
import { fitsSmallInteger, isFalsy, isInteger, isKind, isNumber } from "../value/word.ts";
import { Kind } from "../value/layout.ts";
import {
  Label,
  block,
  choose,
  F64,
  I64,
  f64,
  hold,
  i32,
  i64,
  isReachable,
  scope as withVariables,
  when,
  type I32,
  type Place,
} from "../wasm/index.ts";
import { floatOf, integerOf, promoteIfNeeded } from "../kernel/support/numbers.ts";
import { IN_MEMORY, copyOf, fact, mergeStates, type Fact, type State } from "./facts.ts";
import type { Region } from "./flow.ts";
import type { VirtualFrame } from "./frame.ts";
import { Merge, type Scope, type Unit } from "./unit.ts";

const HOISTABLE: readonly Fact["type"][] = [
  "integer",
  "float",
  "table",
  "string",
  "function",
  "cell",
];

/** Checks that slots are what facts say, and brings them into that form. */
class Assumptions extends Guards {
  constructor(
    private readonly frame: VirtualFrame,
    mismatch: Label,
  ) {
    super();
    this.mismatch = mismatch;
  }

  check(slot: number, wanted: Fact): void {
    if (!wanted.inLocals && !wanted.constant) return;
    withVariables(() => {
      const value = this.convert(this.frame.read(slot), wanted);
      if (wanted.constant) this.guard(isSame(value, wanted.constant));
      this.frame.refine(slot, wanted.constant ?? value);
    });
  }

  private convert(value: Operand, { type, detail, isPlain }: Fact): Operand {
    if (type === "float") return { type, value: this.float(value) };
    if (type === "table") {
      const { address } = detail === 0 ? this.table(value) : this.shaped(value, i32(detail));
      return { type, address, shape: detail === 0 ? undefined : i32(detail) };
    }
    if (type === "string" || type === "function")
      return { type, address: this.object(value, type) };
    if (type === "integer") {
      const integer = this.integer(value);
      if (isPlain) this.guard(fitsSmallInteger(integer));
      return { type, value: integer };
    }
    const word = wordOf(value);
    if (type === "word")
      return { type, word: isPlain ? promoteIfNeeded(word) : word, isHeapSafe: isPlain };
    if (type === "number") {
      this.guard(isNumber(word));
      const isFloat = hold(isInteger(word).not());
      const integer = choose(
        I64,
        isFloat,
        () => i64(0),
        () => integerOf(word),
      );
      return {
        type,
        isFloat,
        integer,
        float: choose(
          F64,
          isFloat,
          () => floatOf(word),
          () => f64(0),
        ),
      };
    }
    if (type === "cell") {
      this.guard(isKind(word, Kind.cell));
      return { type, address: this.object(value, type) };
    }
    if (type === "nil") {
      this.guard(isKind(word, Kind.nil));
      return { type };
    }
    this.guard(isKind(word, Kind.false).or(isKind(word, Kind.true)));
    return { type: "boolean", value: isFalsy(word).not() };
  }
}

function isSame(value: Operand, constant: Operand): I32 {
  if (value.type === "float" && constant.type === "float")
    return value.value.bits().eq(constant.value.bits());
  if (value.type === "integer" && constant.type === "integer")
    return value.value.eq(constant.value);
  return wordOf(value).eq(wordOf(constant));
}

export class LoopHead {
  private readonly merge: Merge;
  private readonly pc: number;
  private label: Label | undefined;
  /** What the first pass sees on the way in and on the way round, to choose what to hoist. */
  private onEntry: State | undefined;
  private onReturn: State | undefined;

  constructor(
    private readonly unit: Unit,
    private readonly scope: Scope,
    private readonly index: number,
    private readonly depth: number,
  ) {
    this.merge = new Merge(unit, scope.plan, `loop ${index}`, depth);
    this.pc = scope.loaded.addressOf(index);
  }

  arriveInOrder(inside: Label | undefined): void {
    const { unit, scope } = this;
    const { frame, request } = unit;
    const hoisted = scope.plan.hoisted.get(this.index);
    if (isReachable()) {
      frame.state.facts.length = this.depth;
      this.onEntry = copyOf(frame.state);
      if (hoisted) this.assume(hoisted, Bailout.hoist);
    }
    if (!isReachable() && inside) {
      // Only the interpreter comes here.
      const facts = Array.from(
        { length: this.depth },
        (_, slot) => hoisted?.get(slot) ?? IN_MEMORY,
      );
      this.onEntry = { facts, open: undefined };
      this.merge.include(this.onEntry);
    }
    const seen = scope.caller ? undefined : request.history.loopTypes.get(this.index);
    if (seen) this.merge.include({ facts: seen.map(factOfSeen), open: undefined });
    this.merge.arrive(inside);
  }

  /** `wanted` is this loop or one inside it. In the second case the values do not matter yet. */
  arriveFromInterpreter(wanted: Place<I32>, loop: Region): void {
    const { frame } = this.unit;
    const enter = (): void => {
      wanted.set(0);
      frame.state = { facts: [], open: undefined };
      frame.takeFromMemory(0, this.depth);
      const target = this.merge.known;
      this.assume(new Map(target.facts.entries()), Bailout.loopEntry);
    };
    if (loop.loops.length === 0) enter();
    else when(wanted.eq(this.pc), enter);
  }

  open(): void {
    this.label = new Label("loop");
    if (this.merge.isReached) this.unit.frame.state = this.merge.known;
  }

  goRound(): void {
    if (!isReachable()) return;
    const state = copyOf(this.unit.frame.state);
    if (this.unit.isFirstPass)
      this.onReturn = this.onReturn ? mergeStates(this.onReturn, state) : state;
    this.merge.arrive(this.label);
  }

  /** A word that has one type whenever the loop goes round most likely has it from the start. */
  close(): void {
    const { unit, onEntry, onReturn } = this;
    this.label?.close();
    if (!onEntry || !onReturn || unit.request.isGeneral) return;
    const { history } = unit.request;
    if (history.failuresAt(this.pc + Bailout.hoist) > 0) return;
    const seen = this.scope.caller ? undefined : history.loopTypes.get(this.index);
    const hoisted = new Map<number, Fact>();
    onEntry.facts.forEach((before, slot) => {
      const { type, detail, constant, inMemory } = onReturn.facts[slot];
      const isNews =
        before.type === "word" || (before.type === "table" && before.detail === 0 && detail !== 0);
      const isDisproved = seen !== undefined && seen[slot] !== type;
      if (!isNews || constant || isDisproved || !HOISTABLE.includes(type)) return;
      hoisted.set(slot, fact(type, { detail, inMemory: inMemory && before.inMemory }));
    });
    if (hoisted.size === 0) return;
    this.scope.plan.hoisted.set(this.index, hoisted);
    unit.hasNewHoists = true;
  }

  private assume(facts: ReadonlyMap<number, Fact>, reason: number): void {
    const { unit } = this;
    const before = copyOf(unit.frame.state);
    block((checked) => {
      block((mismatch) => {
        const assumptions = new Assumptions(unit.frame, mismatch);
        for (const [slot, wanted] of facts) assumptions.check(slot, wanted);
        checked.jump();
      });
      unit.bailOut(this.scope, before, this.pc + reason);
    });
  }
}

/** It could be in memory or in locals, so it takes nothing away from what other paths bring. */
function factOfSeen(type: Fact["type"]): Fact {
  return type === "nil"
    ? fact(type, { inLocals: false, inMemory: true, constant: { type } })
    : fact(type, { inMemory: true });
}
