/** What every codec's loops share. `protocol.ts` describes their state. */

import { state } from "../../src/heap/statics.ts";
import { smallInteger } from "../../src/kernel/values/numbers.ts";
import { WORD } from "../../src/value/layout.ts";
import { smallIntegerOf, type Word } from "../../src/value/word.ts";
import {
  answer,
  block,
  declare,
  hold,
  I32,
  i32,
  i64At,
  increase,
  Label,
  loop,
  variable,
  when,
  type Int32,
  type Place,
} from "../../src/wasm/index.ts";
import { Level, LEVEL_BYTES, Slot, Stop } from "./protocol.ts";

/** A loop stops to pay after about this many bytes. */
const BYTES_PER_TURN = 1 << 15;

export const countIn = (word: Word): I32 => smallIntegerOf(word).low();
export const countWord = (count: Int32): Word => smallInteger(i32(count).toI64());

export class Steps {
  readonly phase: Place<I32>;
  readonly offset: Place<I32>;
  private readonly reason = declare(I32);
  private readonly stopped = new Label();

  constructor(
    private readonly frame: I32,
    readonly top: Place<I32>,
  ) {
    this.phase = variable(countIn(this.slot(Slot.phase)));
    this.offset = variable(countIn(this.slot(Slot.offset)));
  }

  slot(slot: number): Place<Word> {
    return i64At(this.frame, slot * WORD);
  }

  get firstLevel(): I32 {
    return this.frame.add(Slot.firstLevel * WORD);
  }

  /** The topmost slot. */
  get last(): Place<Word> {
    return i64At(this.top.sub(WORD));
  }

  /** A slot of the innermost level, when there is no value above it. */
  level(name: "table" | "key" | "count"): Place<Word> {
    return i64At(this.top.sub(LEVEL_BYTES - Level[name] * WORD));
  }

  push(word: Word): void {
    i64At(this.top).set(word);
    increase(this.top, WORD);
  }

  stopIf(condition: I32, reason: Int32): void {
    when(condition, () => {
      this.reason.set(reason);
      this.stopped.jump();
    });
  }

  allocated(address: I32): I32 {
    const held = hold(address);
    this.stopIf(held.not(), Stop.memory);
    return held;
  }

  /** Stops unless the stack reaches `end`. */
  needStackUpTo(end: I32): void {
    this.stopIf(end.gt(state.stackLimit), Stop.stack);
  }

  /** Before a level is opened at this address. */
  checkLevel(level: I32, maxDepth: I32, tooDeep: number): void {
    this.stopIf(level.sub(this.firstLevel).toI64().ge(maxDepth.toI64().mul(LEVEL_BYTES)), tooDeep);
    this.needStackUpTo(level.add(LEVEL_BYTES + WORD));
  }

  /** Takes one step after another, each as its phase says, until one stops. */
  run(steps: readonly ((done: Label) => void)[]): void {
    const pause = hold(this.offset.add(BYTES_PER_TURN));
    loop((_, again) => {
      this.stopIf(this.offset.gt(pause), Stop.paused);
      steps.forEach((step, phase) => when(this.phase.eq(phase), () => (block(step), again.jump())));
    });
    this.stopped.close();
    this.slot(Slot.phase).set(countWord(this.phase));
    this.slot(Slot.offset).set(countWord(this.offset));
    state.top.set(this.top);
    answer(this.reason);
  }
}
