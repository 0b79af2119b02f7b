/**
 * The ways into a loop: from the code before it, from its own end, and from the interpreter, which
 * may hand over a running loop (on-stack replacement). The head's state is a guess, made before the body
 * is written. If the body comes round with other types, the plan notes them and the function is written
 * again. A type that the body checks on every turn is hoisted: checked once, before the loop.
 */

import { Table } from "../heap/objects.ts";
import { slotOffset } from "../heap/stack.ts";
import { Bailout } from "../kernel/crossings.ts";
import { type Boxes } from "../kernel/guards.ts";
import { Label, isDryRun, isReachable, when, type I32, type Place } from "../wasm/index.ts";
import { assume } from "./assumptions.ts";
import { constantAt } from "./constants.ts";
import {
  commonType,
  isSameConstant,
  copyOf,
  fact,
  type Fact,
  factAt,
  IN_MEMORY,
  mergeFacts,
  mergeStates,
  partsInUse,
  setFact,
  type State,
  stateOf,
  withId,
} from "./facts.ts";
import type { Region } from "./flow.ts";
import { typeAt } from "./history.ts";
import { settleBefore, Use, usesIn } from "./loop-slots.ts";
import { keyOf, type Request, type Scope, type Unit } from "./unit.ts";

/** These are never hoisted: checking for them tells the loop little. */
const VAGUE_TYPES: readonly Fact["type"][] = ["word", "number", "nil", "boolean", "link"];

export class LoopHead {
  private readonly pc: number;
  private readonly key: string;
  private label: Label | undefined;
  /** What the loop's code takes to hold at its head. */
  private state: State | undefined;
  /** What the first pass sees on the way in and on the way round, to choose what to hoist. */
  private onEntry: State | undefined;
  private onReturn: State | undefined;
  private reshapingsBefore = 0;

  constructor(
    private readonly unit: Unit,
    private readonly scope: Scope,
    private readonly loop: Region,
    private readonly depth: number,
  ) {
    this.pc = scope.loaded.addressOf(loop.start);
    this.key = keyOf(scope, loop.start);
  }

  /** Enters from the code before the loop. `inside` jumps over the doors. */
  arriveInOrder(inside: Label | undefined): void {
    const { unit, key } = this;
    const { frame } = unit;
    const hoisted = unit.plan.hoisted.get(key);
    if (isReachable()) {
      frame.state = { ...copyOf(frame.state, this.depth), open: undefined };
      // The interpreter hands over real objects.
      if (inside) for (const { virtual } of frame.state.facts) virtual?.escape();
      if (!this.scope.caller && unit.loopDepth === 0)
        settleBefore(frame, usesIn(this.scope.loaded, this.loop));
      if (hoisted) this.assume(hoisted, Bailout.hoist, unit.request.boxes);
    }
    if (!isReachable() && !inside) return;
    const unknown = (): Fact[] =>
      Array.from({ length: this.depth }, (_, slot) => hoisted?.get(slot) ?? IN_MEMORY);
    this.onEntry = isReachable() ? lastingPartOf(frame.state) : stateOf(unknown());
    const state = (this.state = copyOf(this.onEntry));
    const cover = (slot: number, other: Fact): void => {
      if (factAt(state, slot)) setFact(state, slot, mergeFacts(factAt(state, slot), other));
    };
    this.typesSeen?.forEach((type, slot) => cover(slot, factOfSeen(type)));
    for (const [slot, other] of unit.plan.widened.get(key) ?? []) cover(slot, other);
    // Hoisting brings shapes that the first pass did not have here. Finding out that they are lost would take another.
    unit.plan.reshaped.get(key)?.forEach(({ detail }, slot) => {
      const known = state.facts[slot];
      if (known?.type === "table" && known.detail !== 0 && known.detail !== detail)
        state.facts[slot] = { ...known, detail: 0 };
    });
    if (!this.scope.caller) this.admitInterpreter(state, cover);
    if (!isReachable()) return;
    frame.convert(frame.state, state);
    inside?.jump();
  }

  /** Guards the interpreter's values, if `wanted` is this loop. An entry further in has its own guards. */
  arriveFromInterpreter(wanted: Place<I32>, hasDoors: boolean): void {
    const { frame } = this.unit;
    const enter = (): void => {
      wanted.set(0);
      frame.state = stateOf([]);
      frame.takeFromMemory(0, this.depth);
      if (isDryRun()) return;
      // A program that boxes few integers is unlikely to have one here, but an infinity is common.
      const integer = this.unit.request.boxes.integer || this.typesSeen !== undefined;
      this.assume((this.state as State).facts.entries(), Bailout.loopEntry, {
        integer,
        float: true,
      });
    };
    if (hasDoors) when(wanted.eq(this.pc), enter);
    else enter();
  }

  open(): void {
    this.label = new Label("loop");
    this.reshapingsBefore = this.unit.frame.reshapings;
    if (this.state) this.unit.frame.state = copyOf(this.state);
  }

  /** Writes a back edge. If a type does not fit the head, the next pass gets a wider one. */
  goRound(): void {
    if (!isReachable()) return;
    const { unit, key } = this;
    const { state } = unit.frame;
    const head = this.state as State;
    if (unit.isFirstPass)
      this.onReturn = this.onReturn ? mergeStates(this.onReturn, state) : copyOf(state);
    const widen = (assumed: Fact | undefined, slot: number): void => {
      const known = factAt(state, slot);
      if (!assumed || !known || mergeFacts(assumed, known) === assumed) return;
      const widened = unit.plan.widened.get(key) ?? new Map<number, Fact>();
      widened.set(slot, mergeFacts(widened.get(slot) ?? known, known));
      unit.plan.widened.set(key, widened);
      unit.plan.isStale = true;
    };
    head.facts.forEach(widen);
    head.parts.forEach((assumed, part) => widen(assumed, ~part));
    if (!unit.plan.isStale) unit.frame.convert(state, head);
    this.label?.jump();
  }

  /** Picks the guards to hoist: a value that has one type at every back edge most likely starts with it. */
  close(): void {
    const { unit, onEntry, onReturn, typesSeen } = this;
    this.label?.close();
    if (!onEntry || !onReturn || unit.request.isGeneral) return;
    if (unit.frame.reshapings > this.reshapingsBefore)
      unit.plan.reshaped.set(this.key, onReturn.facts);
    if (unit.request.history.failuresAt(this.pc + Bailout.hoist) > 0) return;
    const hoisted = new Map<number, Fact>();
    const { loaded, base } = this.scope;
    const uses = usesIn(loaded, this.loop);
    onEntry.facts.forEach((before, slot) => {
      const { type, detail, constant, inMemory, virtual } = onReturn.facts[slot];
      const isNews =
        before.type === "word" || (before.type === "table" && before.detail === 0 && detail !== 0);
      const isDisproved = typesSeen !== undefined && typesSeen[slot] !== type;
      // A variable that the loop changes often starts as nil, or as another kind of object.
      const isRisky = uses[slot - base] > Use.read && type !== "integer" && type !== "float";
      if (!isNews || isRisky) return;
      if (constant || virtual || isDisproved || VAGUE_TYPES.includes(type)) return;
      hoisted.set(slot, fact(type, { detail, inMemory: inMemory && before.inMemory }));
    });
    if (hoisted.size === 0) return;
    unit.plan.hoisted.set(this.key, hoisted);
    unit.plan.isStale = true;
  }

  /**
   * The interpreter also takes paths that have no code yet, so it may bring values that no compiled path does.
   * The head has to admit those that are in the running loop now, and new ones for a variable that the loop assigns to.
   */
  private admitInterpreter({ facts }: State, cover: (slot: number, other: Fact) => void): void {
    const { request } = this.unit;
    const { loaded, memory, running } = request;
    const uses = usesIn(loaded, this.loop);
    for (let slot = 0; slot < facts.length; slot++) {
      if (!facts[slot].constant || !(uses[slot] & Use.assigned)) continue;
      const { type, isPlain } = facts[slot];
      cover(
        slot,
        fact(type === "nil" ? "word" : type, {
          inMemory: true,
          isPlain: isPlain || type === "nil",
        }),
      );
    }
    if (running?.pc !== this.pc) return;
    facts.forEach((assumed, slot) => {
      const address = running.frame + slotOffset(slot);
      if (!holdsAt(request, assumed, address)) cover(slot, factOfSeen(typeAt(memory, address)));
    });
  }

  private get typesSeen(): Fact["type"][] | undefined {
    return this.scope.caller ? undefined : this.unit.request.history.loopTypes.get(this.loop.start);
  }

  private assume(facts: Iterable<[number, Fact]>, reason: number, boxes: Boxes): void {
    assume(this.unit, this.scope.base, facts, this.pc + reason, boxes);
  }
}

/** The state without its value numbers and memos, which the loop's body may make untrue. */
function lastingPartOf(state: State): State {
  const anonymous = (known: Fact): Fact => (known.id === 0 ? known : withId(known, 0));
  const parts: Fact[] = [];
  for (const part of partsInUse(state)) parts[part] = anonymous(state.parts[part] as Fact);
  return { ...stateOf(state.facts.map(anonymous)), parts };
}

/** Whether the value in a slot of the running loop would pass the guards for this fact. */
function holdsAt(request: Request, { type, constant, detail }: Fact, address: number): boolean {
  const { memory } = request;
  if (commonType(type, typeAt(memory, address)) !== type) return false;
  if (constant) return isSameConstant(constant, constantAt(request, address));
  return detail === 0 || memory.get(memory.addressAt(address), Table.shape) === detail;
}

/** A type seen in a running loop. It claims to be in locals and in memory, so a merge changes only the type. */
function factOfSeen(type: Fact["type"]): Fact {
  return type === "nil"
    ? fact(type, { inLocals: false, inMemory: true, constant: { type } })
    : fact(type, { inMemory: true });
}
