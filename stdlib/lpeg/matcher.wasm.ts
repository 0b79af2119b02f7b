/** Runs a program. It makes no calls, so that V8 keeps its variables in registers. It may read a vector beyond the subject. */

import { bytesOf, lengthOf } from "../../src/kernel/strings/strings.ts";
import { WORD } from "../../src/value/layout.ts";
import {
  answer,
  block,
  declare,
  define,
  everyByte,
  forRange,
  hold,
  i32,
  I32,
  i32At,
  i64At,
  increase,
  type Int32,
  Label,
  loop,
  type Place,
  select,
  switchOn,
  u8At,
  variable,
  VECTOR,
  vectorAt,
  vectorOf,
  when,
} from "../../src/wasm/index.ts";
import { bufferOf, captureAt, lesser, stashAt } from "./buffers.wasm.ts";
import { END_OF_SUBJECT } from "./byte-sets.ts";
import { Capture, Choice, Machine, Phase, Stop } from "./machine.ts";
import { LENGTHS, OP_NAMES, type OpName } from "./program.ts";

/** A `span` goes through at most this many bytes, and then runs again. */
const SPAN_BATCH = 1 << 15;
/** Scanning or comparing 2^this bytes counts as an instruction. */
const SCAN_SHIFT = 3;

const contains = (set: I32, byte: I32): I32 =>
  i32At(set.add(byte.shr(5).shl(2)))
    .shr(byte)
    .and(1);

class Matcher {
  private readonly pc: Place<I32>;
  private readonly at: Place<I32>;
  private readonly end: I32;
  private readonly work: Place<I32>;
  /** The address above the top of the backtrack stack. */
  private readonly top: Place<I32>;
  private readonly reason = declare(I32);
  private readonly stopped: Label;
  private readonly dispatch: Label;

  constructor(private readonly machine: Machine) {
    this.pc = variable<I32>(machine.pc);
    this.at = variable<I32>(machine.position);
    this.end = hold(machine.end);
    this.work = variable<I32>(machine.work);
    this.top = variable(bufferOf(machine, "choices").start.add(machine.choiceTop));
    this.stopped = new Label();
    this.dispatch = new Label("loop");
  }

  write(): void {
    const { machine } = this;
    this.stopIf(this.work.le(0), Stop.paused);
    increase(this.work, -1);
    switchOn(
      i32At(this.pc),
      OP_NAMES.map((name) => () => {
        this.instructions[name]();
        increase(this.pc, 4 * LENGTHS[name]);
        this.dispatch.jump();
      }),
    );
    this.dispatch.close();
    this.stopped.close();
    machine.pc.set(this.pc);
    machine.position.set(this.at);
    machine.work.set(this.work);
    machine.choiceTop.set(this.top.sub(bufferOf(machine, "choices").start));
    answer(this.reason);
  }

  private word(index: number): I32 {
    return i32At(this.pc, 4 * index);
  }

  private get target(): I32 {
    return this.pc.add(this.word(1)).add(4);
  }

  private get nextByte(): I32 {
    return hold(select(this.at.lt(this.end), u8At(this.at), i32(END_OF_SUBJECT)));
  }

  private stopIf(condition: I32, reason: number): void {
    when(condition, () => {
      this.reason.set(reason);
      this.stopped.jump();
    });
  }

  /** The instruction will run again, so this attempt is free. */
  private retryIf(condition: I32, reason: number): void {
    when(condition, () => (increase(this.work), this.stopIf(i32(1), reason)));
  }

  private jump(target = this.target): void {
    this.pc.set(target);
    this.dispatch.jump();
  }

  private jumpIf(condition: I32): void {
    when(condition, () => this.jump());
  }

  private needBytes(count: I32): void {
    this.jumpIf(this.end.sub(this.at).below(count));
  }

  private push(target: I32, position: Int32): void {
    const { start, room } = bufferOf(this.machine, "choices");
    this.retryIf(this.top.eq(start.add(room)), Stop.choices);
    Choice.at(this.top).target.set(target);
    Choice.at(this.top).position.set(position);
  }

  private pop(): void {
    increase(this.top, -Choice.SIZE);
  }

  /** Goes back to the choice that has just been popped. */
  private restore(): void {
    const { machine } = this;
    const choice = Choice.at(this.top);
    const captureTop = hold(choice.captureTop);
    this.at.set(choice.position);
    machine.captureTop.set(captureTop);
    machine.open.set(choice.open);
    loop((done) => {
      done.jumpIf(machine.stash.lt(captureTop));
      machine.stash.set(stashAt(machine, machine.stash).previous);
    });
  }

  /** Adds a capture, with room for a `Stash` after it. */
  private addCapture(finish: (capture: Capture, offset: I32, next: I32) => void): void {
    const { machine } = this;
    const offset = hold(machine.captureTop);
    const next = hold(offset.add(Capture.SIZE));
    this.retryIf(next.add(Capture.SIZE).gt(bufferOf(machine, "captures").room), Stop.captures);
    const capture = captureAt(machine, offset);
    capture.node.set(this.word(1));
    capture.start.set(this.at.sub(this.word(2)));
    capture.parent.set(machine.open);
    machine.captureTop.set(next);
    finish(capture, offset, next);
  }

  private close(): void {
    const { machine } = this;
    const capture = captureAt(machine, machine.open);
    capture.end.set(this.at);
    capture.next.set(machine.captureTop);
    machine.open.set(capture.parent);
  }

  /** Closes the open capture, and stops to have it evaluated. */
  private evaluate(): void {
    this.machine.cursor.set(this.machine.open);
    this.machine.phase.set(Phase.starting);
    this.close();
    increase(this.pc, 4);
    this.stopIf(i32(1), Stop.proceed);
  }

  private span(done: Label): void {
    const { at, end } = this;
    const set = this.pc.add(4);
    // Most runs are empty or short, and a vector takes longer than a byte.
    for (let turn = 0; turn < 2; turn++) {
      done.jumpIf(at.ge(end));
      done.jumpUnless(contains(set, hold(u8At(at))));
      increase(at);
    }
    const from = variable<I32>(at);
    const limit = hold(at.add(lesser(hold(end.sub(at)), i32(SPAN_BATCH))));
    const [low, high] = [hold(vectorAt(this.pc, 4)), hold(vectorAt(this.pc, 4 + VECTOR))];
    loop((found) => {
      const bytes = hold(vectorAt(at));
      const index = hold(bytes.shr(3));
      const rows = low.pick(index).or(high.pick(index.xor(everyByte(VECTOR))));
      const bits = vectorOf((lane) => 1 << (lane & 7)).pick(bytes.and(everyByte(7)));
      const strangers = hold(rows.and(bits).eq(everyByte(0)).topBits());
      when(strangers, () => (increase(at, strangers.trailingZeros()), found.jump()));
      increase(at, VECTOR);
      found.jumpIf(at.ge(limit));
    });
    at.set(lesser(at, limit));
    this.work.set(this.work.sub(at.sub(from).shr(SCAN_SHIFT)));
    this.dispatch.jumpIf(at.sub(from).eq(SPAN_BATCH));
  }

  private text(): void {
    const { at } = this;
    const text = hold(this.word(2));
    const length = hold(lengthOf(text));
    const differAt = (offset: I32): I32 =>
      i64At(at.add(offset)).ne(i64At(bytesOf(text.add(offset))));
    this.needBytes(length);
    forRange(0, length.sub(WORD), WORD, (offset) => {
      this.jumpIf(differAt(offset));
      increase(this.work, -1);
    });
    this.jumpIf(differAt(length.sub(WORD)));
    increase(at, length);
  }

  /** Each goes on to the next instruction, unless it jumps. */
  private readonly instructions: Record<OpName, () => void> = {
    fail: () => {
      loop((found) => (this.pop(), found.jumpIf(Choice.at(this.top).position)));
      this.restore();
      this.jump(Choice.at(this.top).target);
    },
    giveUp: () => (this.at.set(0), this.stopIf(i32(1), Stop.done)),
    succeed: () => {
      this.stopIf(this.machine.captureTop.eq(Capture.SIZE), Stop.done);
      this.evaluate();
    },
    jump: () => this.jump(),
    call: () => {
      this.push(this.pc.add(4 * LENGTHS.call), 0);
      increase(this.top, Choice.SIZE);
      this.jump();
    },
    return: () => (this.pop(), this.jump(Choice.at(this.top).target)),
    choice: () => {
      this.push(this.target, this.at.sub(this.word(2)));
      Choice.at(this.top).captureTop.set(this.machine.captureTop);
      Choice.at(this.top).open.set(this.machine.open);
      increase(this.top, Choice.SIZE);
    },
    commit: () => (this.pop(), this.jump()),
    rewind: () => (this.pop(), this.restore(), this.jump()),
    any: () => (this.needBytes(this.word(2)), increase(this.at, this.word(2))),
    byte: () => {
      this.jumpIf(u8At(this.at).ne(this.word(2)).or(this.at.ge(this.end)));
      increase(this.at);
    },
    bytes: () => {
      this.jumpIf(i64At(this.at).and(i64At(this.pc, 20)).ne(i64At(this.pc, 12)));
      this.needBytes(this.word(2));
      increase(this.at, this.word(2));
    },
    text: () => this.text(),
    set: () => {
      this.jumpIf(
        contains(this.pc.add(8), hold(u8At(this.at)))
          .not()
          .or(this.at.ge(this.end)),
      );
      increase(this.at);
    },
    test: () => this.jumpIf(contains(this.pc.add(8), this.nextByte).not()),
    span: () => block((done) => this.span(done)),
    back: () => {
      this.jumpIf(this.at.sub(this.machine.begin).below(this.word(2)));
      this.at.set(this.at.sub(this.word(2)));
    },
    switch: () => {
      const index = u8At(this.pc.add(this.nextByte), 4);
      const target = hold(this.pc.add(index.shl(2)).add(4 * LENGTHS.switch));
      this.jump(target.add(i32At(target)));
    },
    open: () => this.addCapture((_, offset) => this.machine.open.set(offset)),
    close: () => this.close(),
    capture: () =>
      this.addCapture(({ end, next }, _, after) => (end.set(this.at), next.set(after))),
    matchTime: () => this.evaluate(),
  };
}

/** Answers a `Stop`. With `done` there are no captures, and the position is 0 if the match has failed. */
export const runProgram = define("runLpegProgram", [I32], I32, (machine) =>
  new Matcher(Machine.at(machine)).write(),
);
