/** Starts a machine, and runs it until it stops. */

import { Pattern, UserdataForm } from "../../src/heap/objects.ts";
import { state } from "../../src/heap/statics.ts";
import { PerStep } from "../../src/kernel/fuel-prices.ts";
import { argumentOrNil, declineUnless } from "../../src/kernel/intrinsic.ts";
import { chargeOverhead, takeFuel } from "../../src/kernel/metering.ts";
import { Obstacle } from "../../src/kernel/protocol.ts";
import { bytesOf, lengthOf, newLongString } from "../../src/kernel/strings/strings.ts";
import { moveSlots } from "../../src/kernel/values/slot-runs.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import {
  addressOf,
  isKind,
  isNil,
  isNone,
  isSmallInteger,
  nilWord,
  noneWord,
  reference,
  smallIntegerOf,
} from "../../src/value/word.ts";
import {
  answer,
  declare,
  define,
  hold,
  i32,
  I32,
  i32At,
  i64,
  type I64,
  i64At,
  increase,
  loop,
  type Place,
  select,
  variable,
  when,
} from "../../src/wasm/index.ts";
import { countWord } from "../string/operation.wasm.ts";
import { bufferOf, growBuffer, MACHINE_BYTES, machineOf, resetBuffers } from "./buffers.wasm.ts";
import { evaluateCaptures } from "./captures.wasm.ts";
import {
  BUFFER_NAMES,
  Capture,
  Choice,
  DEFAULT_MAX_STACK,
  Machine,
  Phase,
  Slot,
  STEP_SLOTS,
  Stop,
} from "./machine.ts";
import { runProgram } from "./matcher.wasm.ts";
import { Offset } from "./program.ts";
import { SPARE_MACHINE } from "./statics.ts";

/** The instructions between two pauses, which take some 50 µs. */
const WORK_BATCH = 1 << 14;
const STEP_SHIFT = Math.log2(PerStep.lpegInstructions);
const ADDED_SLOTS = (Slot.firstExtra - Slot.machine) * WORD;

const slotOf = (frame: I32, slot: number): Place<I64> => i64At(frame, slot * WORD);

/** As in C LPeg, 0 is the end of the subject. */
function offsetOf(init: I64, length: I64): I32 {
  const offset = hold(select(init.gt(0), init.sub(1), length.add(init)));
  return select(offset.lt(0), i64(0), select(offset.gt(length), length, offset)).low();
}

function declineUnlessReady(frame: I32, top: I32): void {
  const [pattern, subject, init] = [Slot.pattern, Slot.subject, Slot.init].map((slot) =>
    argumentOrNil(frame, top, slot),
  );
  declineUnless(isKind(pattern, Kind.userdata).and(isKind(subject, Kind.string)));
  declineUnless(Pattern.at(addressOf(pattern)).form.eq(UserdataForm.pattern));
  declineUnless(Pattern.at(addressOf(pattern)).program);
  declineUnless(isNil(init).or(isSmallInteger(init)));
}

/** Lays out the frame for a match, or stops having changed nothing. */
function start(frame: I32, top: Place<I32>): void {
  declineUnlessReady(frame, top);
  state.top.set(top);
  when(state.stackLimit.sub(top).lt(ADDED_SLOTS + STEP_SLOTS), () => answer(i32(Stop.stack)));
  const string = variable<I32>(i32At(SPARE_MACHINE));
  when(string.not(), () => {
    string.set(newLongString(MACHINE_BYTES));
    when(string.not(), () => answer(i32(Stop.memory)));
  });
  i32At(SPARE_MACHINE).set(0);
  const init = argumentOrNil(frame, top, Slot.init);
  const subject = hold(addressOf(slotOf(frame, Slot.subject)));
  const offset = hold(
    offsetOf(
      hold(select(isNil(init), i64(1), smallIntegerOf(init))),
      hold(lengthOf(subject).toI64()),
    ),
  );

  const extraBytes = hold(top.sub(frame).sub(Slot.machine * WORD));
  top.set(frame.add(Slot.firstExtra * WORD));
  when(extraBytes.gt(0), () => {
    moveSlots(top, frame.add(Slot.machine * WORD), extraBytes);
    increase(top, extraBytes);
  });
  slotOf(frame, Slot.init).set(noneWord());
  slotOf(frame, Slot.machine).set(reference(Kind.string, string));
  BUFFER_NAMES.forEach((_, index) => slotOf(frame, Slot.firstBuffer + index).set(nilWord()));

  const program = hold(bytesOf(Pattern.at(addressOf(slotOf(frame, Slot.pattern))).program));
  const begin = bytesOf(subject);
  const machine = Machine.initialise(hold(bytesOf(string)), {
    work: WORK_BATCH,
    program,
    pc: program.add(Offset.start),
    begin,
    position: begin.add(offset),
    end: begin.add(lengthOf(subject)),
    choiceTop: Choice.SIZE,
    captureTop: Capture.SIZE,
    choiceLimit: DEFAULT_MAX_STACK * Choice.SIZE,
    extrasEnd: top.sub(frame),
  });
  resetBuffers(machine);
  Choice.initialise(hold(bufferOf(machine, "choices").start), {
    target: program.add(Offset.giveUp),
    position: begin,
    captureTop: Capture.SIZE,
  });
  Capture.at(bufferOf(machine, "captures").start).parent.set(0);
}

/** Takes fuel for whole steps, and carries the rest over. So the total is the same wherever the stops fall. */
function pay(machine: Machine): void {
  const spent = hold(i32(WORK_BATCH).sub(machine.work));
  machine.work.set(i32(WORK_BATCH).sub(spent.and(PerStep.lpegInstructions - 1)));
  takeFuel(spent.shr(STEP_SHIFT));
}

const isUnderWay = (frame: I32, top: I32): I32 => isNone(argumentOrNil(frame, top, Slot.init));

/**
 * Starts or goes on with a match, and answers a `Stop` with the new top in `state.top`. It declines to start without a
 * pattern that has a program, a string, and a small integer or nil.
 */
export const sideCall = define("sideCall", [I32, I32, I32], I32, (frame, top) => {
  when(isUnderWay(frame, top).not(), () => start(frame, top));
  const machine = machineOf(frame);
  const reason = declare(I32);
  loop((stopped, again) => {
    reason.set(Stop.call);
    stopped.jumpIf(machine.phase.eq(Phase.calling));
    when(
      machine.phase.eq(Phase.matching),
      () => {
        reason.set(runProgram(machine.address));
        when(reason.eq(Stop.done), () => {
          top.set(frame.add(machine.extrasEnd).add(WORD));
          i64At(top.sub(WORD)).set(nilWord());
          when(machine.position, () =>
            i64At(top.sub(WORD)).set(countWord(machine.position.sub(machine.begin).add(1))),
          );
          machine.detail.set(1);
        });
      },
      () => (reason.set(evaluateCaptures(frame, top, machine.address)), top.set(state.top)),
    );
    stopped.jumpIf(reason.gt(Stop.proceed));
    again.jumpIf(reason.eq(Stop.proceed));
    const isFull = bufferOf(machine, "choices").room.ge(machine.choiceLimit);
    stopped.jumpIf(reason.eq(Stop.choices).and(isFull));
    again.jumpIf(growBuffer(frame, machine.address, reason));
    reason.set(Stop.memory);
    stopped.jump();
  });
  state.obstacle.set(Obstacle.none);
  pay(machine);
  when(reason.eq(Stop.paused), () => chargeOverhead(WORK_BATCH << STEP_SHIFT));
  when(reason.eq(Stop.done), () =>
    i32At(SPARE_MACHINE).set(addressOf(slotOf(frame, Slot.machine))),
  );
  state.top.set(top);
  answer(reason);
});
