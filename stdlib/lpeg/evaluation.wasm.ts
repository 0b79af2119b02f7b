/**
 * What the steps of evaluating captures work with. A step stops for whatever it lacks before it changes anything that
 * it could not change again, and is counted once it cannot stop any more. So the fuel owes nothing to the stops.
 */

import { Pattern } from "../../src/heap/objects.ts";
import { state } from "../../src/heap/statics.ts";
import { newString } from "../../src/kernel/strings/strings.ts";
import { storeWord } from "../../src/kernel/values/numbers.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { nilWord, reference, type Word } from "../../src/value/word.ts";
import {
  answer,
  declare,
  hold,
  i32,
  I32,
  i64At,
  increase,
  type Int32,
  Label,
  type Place,
  select,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { countWord } from "../string/operation.wasm.ts";
import { bufferOf, captureAt, stashAt } from "./buffers.wasm.ts";
import { type Capture, type Machine, Pending, Phase, STEP_SLOTS, Stop } from "./machine.ts";

/** What each of these counts for, in instructions. */
export const Cost = { step: 4, string: 8, table: 12, call: 8, numberText: 32 } as const;
/** Copying 2^this bytes counts as an instruction. */
const COPY_SHIFT = 4;

export const kindOfNode = (node: I32): I32 => Pattern.at(node).kind;
export const valueOfNode = (node: I32, index: number): Word =>
  i64At(node, Pattern.SIZE + index * WORD);

export class Evaluation {
  readonly phase: Place<I32>;
  readonly work: Place<I32>;
  /** The innermost. Its address is a variable. */
  readonly pending: Pending;
  private readonly pendingAddress: Place<I32>;
  private readonly reason = declare(I32);
  private readonly stopped: Label;
  /** Starts the next step. */
  readonly again: Label;

  constructor(
    readonly frame: I32,
    readonly top: Place<I32>,
    readonly machine: Machine,
  ) {
    this.phase = variable<I32>(machine.phase);
    this.work = variable<I32>(machine.work);
    this.pendingAddress = variable(this.firstPending.add(machine.pendingTop).sub(Pending.SIZE));
    this.pending = Pending.at(this.pendingAddress);
    this.stopped = new Label();
    this.again = new Label("loop");
    this.stopIf(this.work.le(0), Stop.paused);
    this.needSlots(0);
  }

  /** Comes after the code of the steps. */
  close(): void {
    const { machine } = this;
    this.again.close();
    this.stopped.close();
    machine.phase.set(this.phase);
    machine.work.set(this.work);
    machine.pendingTop.set(this.pendingAddress.add(Pending.SIZE).sub(this.firstPending));
    state.top.set(this.top);
    answer(this.reason);
  }

  get firstPending(): I32 {
    return bufferOf(this.machine, "pending").start;
  }

  /** The addresses of the innermost pending capture's slots. */
  get start(): I32 {
    return this.frame.add(this.pending.start);
  }

  get base(): I32 {
    return this.frame.add(this.pending.base);
  }

  /** The end of the slots that hold the values of match-time captures. */
  get stashesEnd(): I32 {
    const { machine } = this;
    return this.frame.add(
      select(machine.stash, stashAt(machine, machine.stash).end, machine.extrasEnd),
    );
  }

  captureAt(offset: I32): Capture {
    return captureAt(this.machine, offset);
  }

  count(cost: Int32): void {
    this.work.set(this.work.sub(cost));
  }

  countBytes(bytes: I32): void {
    this.count(bytes.shr(COPY_SHIFT));
  }

  stop(reason: number, detail?: Int32): void {
    if (detail !== undefined) this.machine.detail.set(detail);
    this.reason.set(reason);
    this.stopped.jump();
  }

  stopIf(condition: I32, reason: number, detail?: Int32): void {
    when(condition, () => this.stop(reason, detail));
  }

  /** Ends the step. */
  goOn(phase: number, cost: Int32 = 0): void {
    this.count(i32(cost).add(Cost.step));
    this.phase.set(phase);
    this.again.jump();
  }

  needSlots(bytes: Int32): void {
    const needed = i32(bytes).add(STEP_SLOTS);
    this.stopIf(state.stackLimit.sub(this.top).lt(needed), Stop.stack, needed);
  }

  allocated(address: I32): I32 {
    const held = hold(address);
    this.stopIf(held.not(), Stop.memory);
    return held;
  }

  push(word: Word): void {
    storeWord(this.top, word);
    increase(this.top, WORD);
  }

  pushString(start: I32, length: I32): void {
    const held = hold(length);
    this.push(reference(Kind.string, this.allocated(newString(start, held))));
    this.count(Cost.string);
    this.countBytes(held);
  }

  pushMatch({ start, end }: Capture): void {
    this.pushString(start, end.sub(start));
  }

  positionWord(address: I32): Word {
    return countWord(address.sub(this.machine.begin).add(1));
  }

  /** Makes the word at `slot` the one value of the innermost pending capture. */
  keepOnly(slot: I32): void {
    const word = hold(i64At(slot));
    this.top.set(this.start);
    this.push(word);
  }

  /** Pushes the start of a call: a slot for the anchor, and the function. */
  pushCallee(callee: Word): void {
    this.push(nilWord());
    this.push(callee);
  }

  /** Stops for the call that starts at the innermost pending capture's first slot. */
  call(): void {
    this.machine.call.set(this.pending.start);
    this.count(Cost.call);
    this.phase.set(Phase.calling);
    this.stop(Stop.call);
  }

  needPending(): void {
    const { start, room } = bufferOf(this.machine, "pending");
    this.stopIf(this.pendingAddress.add(2 * Pending.SIZE).gt(start.add(room)), Stop.pending);
  }

  /** Makes a capture the innermost pending one. Its slots so far are those from `start` up. */
  pushPending(
    kind: Int32,
    capture: I32,
    after: I32,
    start: I32,
    progress: Int32,
    depth: Int32,
  ): void {
    const { machine, frame } = this;
    Pending.initialise(this.pendingAddress.add(Pending.SIZE), {
      kind,
      capture,
      after,
      start: start.sub(frame),
      base: this.top.sub(frame),
      progress,
      text: machine.textTop,
      depth,
    });
    increase(this.pendingAddress, Pending.SIZE);
  }

  popPending(): void {
    this.machine.cursor.set(this.pending.after);
    increase(this.pendingAddress, -Pending.SIZE);
  }

  /** The pending capture around the innermost. */
  get outer(): Pending {
    return Pending.at(this.pendingAddress.sub(Pending.SIZE));
  }
}
