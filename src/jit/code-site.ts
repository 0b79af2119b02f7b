/** The instruction being compiled: its operands and its past failures. `Instruction` adds its effects. */

import type { Form } from "../../lang/opcodes.ts";
import { type Instruction, type Upvalue } from "../../lang/prototype.ts";
import type { Format } from "../kernel/format.ts";
import { ALL_BOXES } from "../kernel/guards.ts";
import { type Case, type Finish, Machine } from "../kernel/machine.ts";
import type { Operand } from "../kernel/operand.ts";
import { WORD } from "../value/layout.ts";
import { i32, type I32, truth } from "../wasm/index.ts";
import { NONE } from "./facts.ts";
import type { VirtualFrame } from "./frame.ts";
import { type Listed, listInstruction } from "./listing.ts";
import { keyOf, type Scope, type Unit } from "./unit.ts";

export abstract class CodeSite extends Machine implements Listed {
  decoded!: Instruction;
  format!: Format;
  address = 0;
  isGeneral = false;
  hasFailed = false;
  taken: readonly Case[] = NONE;
  /** Its index among its function's instructions. */
  position = 0;
  readonly slots: VirtualFrame;
  /** The operands that it has read from slots, each followed by its slot, so that a guard on one can refine the slot. */
  private sources: (Operand | number)[] = [];
  private readonly listing: (Listed | undefined)[];

  /** One object serves all the instructions of a scope in turn. */
  constructor(
    readonly unit: Unit,
    readonly scope: Scope,
  ) {
    super();
    this.slots = unit.frame;
    this.listing = unit.plan.listingOf(scope.loaded);
  }

  protected moveTo(position: number): void {
    const { request } = this.unit;
    const { decoded, format, address, isGeneral, hasFailed, taken } = (this.listing[position] ??=
      listInstruction(request, this.scope.loaded, position));
    this.position = position;
    this.decoded = decoded;
    this.format = format;
    this.address = address;
    this.isGeneral = isGeneral;
    this.hasFailed = hasFailed;
    this.taken = taken;
    this.sources = [];
    this.boxes = isGeneral || hasFailed ? ALL_BOXES : request.boxes;
  }

  protected sourceOf(operand: Operand): number | undefined {
    const at = this.sources.indexOf(operand);
    return at < 0 ? undefined : (this.sources[at + 1] as number);
  }

  /** The cell that a new closure takes for one of its upvalues. */
  abstract capture(upvalue: Upvalue): Operand;
  /** Writes alternatives, each from the current state. The code after them runs if none applies. */
  abstract tryEach(alternatives: readonly (() => void)[]): void;
  /** Must precede any effect, since without fuel the instruction starts again. `earlier` is an outer call's cost. */
  abstract spendFuel(cost: number, earlier?: number): void;
  /** Completes the instruction with a metamethod's result, which is in the slot above its anchor. */
  abstract finishHandler(finish: Finish): void;

  get form(): Form {
    return this.format.form;
  }

  get mayGuess(): boolean {
    return !this.isGeneral && !this.hasFailed;
  }

  get frame(): I32 {
    return this.slots.address.add(this.scope.base * WORD);
  }

  get closure(): I32 {
    return this.unit.closureOf(this.scope).address;
  }

  /** Names this instruction in this inlined copy of its function, alike in every pass. */
  get key(): string {
    return keyOf(this.scope, this.position);
  }

  get pc(): I32 {
    return i32(this.address);
  }

  get count(): I32 {
    return i32(this.unit.request.memory.u16[(this.address + this.format.count) >> 1]);
  }

  get results(): I32 {
    return i32(this.decoded.results);
  }

  get index(): I32 {
    return i32(this.unit.request.memory.get(this.address, this.format.index));
  }

  get top(): I32 {
    return this.slots.openEnd;
  }

  get cache(): I32 {
    return i32(this.address + this.format.cache);
  }

  get argumentsEnd(): I32 {
    return this.slots.state.open ? this.top : this.slots.addressOf(this.slots.state.facts.length);
  }

  /** The number of S[slot], counted from the compiled function's frame. */
  get firstSlot(): number {
    return this.scope.base + this.decoded.slot;
  }

  protected get scratch(): I32 {
    return this.slots.addressOf(this.scratchSlot);
  }

  protected get scratchSlot(): number {
    return this.scope.base + this.scope.loaded.scratchSlot(this.position);
  }

  read(slot: number): Operand {
    const operand = this.slots.read(slot);
    if (!this.slots.state.facts[slot].constant) this.sources.push(operand, slot);
    return operand;
  }

  /** Guards that the open results end just before this slot. Their number is known from then on. */
  expectOpenEnd(end: number): void {
    const { slots } = this;
    const { facts, open } = slots.state;
    if (!open || open.isCounted || end < facts.length)
      return this.guard(truth(facts.length === end));
    this.guard(slots.top.eq(slots.addressOf(end)));
    slots.takeFromMemory(facts.length, end);
    slots.state.open = { first: open.first, isCounted: true };
  }
}
