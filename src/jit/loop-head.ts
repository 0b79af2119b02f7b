/**
 * The ways into a loop: from the code before it, from its own end, and from the interpreter, which
 * may hand over a loop that is already running. The head's state is a guess, made before the body is
 * written. If the body comes round with other types, the plan notes them and the function is written
 * again. A type that the body checks on every turn is hoisted: checked once, before the loop.
 */

import { Bailout } from "../kernel/crossings.ts";
import { ALL_BOXES, type Boxes } from "../kernel/guards.ts";
import { Label, block, isDryRun, isReachable, when, type I32, type Place } from "../wasm/index.ts";
import { Assumptions } from "./assumptions.ts";
import {
  IN_MEMORY,
  copyOf,
  fact,
  mergeFacts,
  mergeStates,
  type Fact,
  type State,
} from "./facts.ts";
import type { Region } from "./flow.ts";
import type { Unit } from "./unit.ts";

const HOISTABLE: readonly Fact["type"][] = [
  "integer",
  "float",
  "table",
  "string",
  "function",
  "cell",
];

export class LoopHead {
  private readonly pc: number;
  private label: Label | undefined;
  /** What the loop's code takes to hold at its head. */
  private state: State | undefined;
  /** What the first pass sees on the way in and on the way round, to choose what to hoist. */
  private onEntry: State | undefined;
  private onReturn: State | undefined;

  constructor(
    private readonly unit: Unit,
    private readonly index: number,
    private readonly depth: number,
  ) {
    this.pc = unit.request.loaded.addressOf(index);
  }

  /** From the code before the loop. If the interpreter's way in follows, `inside` jumps over that. */
  arriveInOrder(inside: Label | undefined): void {
    const { unit, index } = this;
    const { frame } = unit;
    const hoisted = unit.plan.hoisted.get(index);
    if (isReachable()) {
      frame.state = { facts: frame.state.facts.slice(0, this.depth), open: undefined };
      if (hoisted) this.assume(hoisted, Bailout.hoist, unit.request.boxes);
    }
    if (!isReachable() && !inside) return;
    const unknown = (): Fact[] =>
      Array.from({ length: this.depth }, (_, slot) => hoisted?.get(slot) ?? IN_MEMORY);
    this.onEntry = isReachable() ? copyOf(frame.state) : { facts: unknown(), open: undefined };
    const state = (this.state = copyOf(this.onEntry));
    const cover = (slot: number, other: Fact): unknown =>
      (state.facts[slot] = mergeFacts(state.facts[slot], other));
    this.typesSeen?.forEach((type, slot) => cover(slot, factOfSeen(type)));
    for (const [slot, other] of unit.plan.widened.get(index) ?? []) cover(slot, other);
    if (!isReachable()) return;
    frame.convert(frame.state, state);
    inside?.jump();
  }

  /** `wanted` is this loop or one inside it. In the second case the values do not matter yet. */
  arriveFromInterpreter(wanted: Place<I32>, loop: Region): void {
    const { frame } = this.unit;
    const enter = (): void => {
      wanted.set(0);
      frame.state = { facts: [], open: undefined };
      frame.takeFromMemory(0, this.depth);
      if (!isDryRun())
        this.assume((this.state as State).facts.entries(), Bailout.loopEntry, ALL_BOXES);
    };
    if (loop.loops.length === 0) enter();
    else when(wanted.eq(this.pc), enter);
  }

  open(): void {
    this.label = new Label("loop");
    if (this.state) this.unit.frame.state = copyOf(this.state);
  }

  goRound(): void {
    if (!isReachable()) return;
    const { unit, index } = this;
    const { state } = unit.frame;
    const head = this.state as State;
    if (unit.isFirstPass)
      this.onReturn = this.onReturn ? mergeStates(this.onReturn, state) : copyOf(state);
    head.facts.forEach((assumed, slot) => {
      if (mergeFacts(assumed, state.facts[slot]) === assumed) return;
      const widened = unit.plan.widened.get(index) ?? new Map<number, Fact>();
      widened.set(slot, mergeFacts(widened.get(slot) ?? state.facts[slot], state.facts[slot]));
      unit.plan.widened.set(index, widened);
      unit.isStale = true;
    });
    if (!unit.isStale) unit.frame.convert(state, head);
    this.label?.jump();
  }

  /** A word that has one type whenever the loop goes round most likely has it from the start. */
  close(): void {
    const { unit, onEntry, onReturn, typesSeen } = this;
    this.label?.close();
    if (!onEntry || !onReturn || unit.request.isGeneral) return;
    if (unit.request.history.failuresAt(this.pc + Bailout.hoist) > 0) return;
    const hoisted = new Map<number, Fact>();
    onEntry.facts.forEach((before, slot) => {
      const { type, detail, constant, inMemory } = onReturn.facts[slot];
      const isNews =
        before.type === "word" || (before.type === "table" && before.detail === 0 && detail !== 0);
      const isDisproved = typesSeen !== undefined && typesSeen[slot] !== type;
      if (!isNews || constant || isDisproved || !HOISTABLE.includes(type)) return;
      hoisted.set(slot, fact(type, { detail, inMemory: inMemory && before.inMemory }));
    });
    if (hoisted.size === 0) return;
    unit.plan.hoisted.set(this.index, hoisted);
    unit.isStale = true;
  }

  private get typesSeen(): Fact["type"][] | undefined {
    return this.unit.request.history.loopTypes.get(this.index);
  }

  private assume(facts: Iterable<[number, Fact]>, reason: number, boxes: Boxes): void {
    const { unit } = this;
    const before = copyOf(unit.frame.state);
    block((checked) => {
      block((mismatch) => {
        const assumptions = new Assumptions(unit.frame, mismatch, boxes);
        for (const [slot, wanted] of facts) assumptions.check(slot, wanted);
        checked.jump();
      });
      unit.exits.leave(0, before, this.pc + reason);
    });
  }
}

/** For a type seen in a running loop. It claims both places, so that merging it widens the type alone. */
function factOfSeen(type: Fact["type"]): Fact {
  return type === "nil"
    ? fact(type, { inLocals: false, inMemory: true, constant: { type } })
    : fact(type, { inMemory: true });
}
