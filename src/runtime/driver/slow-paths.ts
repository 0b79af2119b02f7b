/** Finishes the instructions that the kernel has no case for, or raises their errors. */

import { type Instruction, instructionAt } from "../../../lang/prototype.ts";
import { Anchor } from "../../heap/stack.ts";
import { FailedInstruction, failedInstructionFor, StateIndex } from "../../heap/statics.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import { Obstacle } from "../../kernel/protocol.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { Diagnosis } from "../errors/diagnose.ts";
import { Fault, ValueFault } from "../errors/faults.ts";
import type { TracebackHost } from "../errors/traceback.ts";
import { messageOf } from "../errors/unwinding.ts";
import { isText, setConstant, toNumeric, typeName } from "../frames/arguments.ts";
import type { Resumable } from "../frames/native.ts";
import type { SlotFrame } from "../frames/slot-frame.ts";
import { LONG_COPY } from "../frames/slots.ts";
import type { Counter } from "../instruments.ts";
import { type Level, topLevel } from "../threads/call-stack.ts";
import type { DriverControls } from "./controls.ts";

export interface SlowPathHost extends TracebackHost {
  readonly driver: DriverControls;
  readonly counter: Counter | undefined;
}

/** Either returns, and the thread goes on from where it then is, or throws. */
export function finishInstruction(vm: SlowPathHost, level: Level, obstacle: number): void {
  const instruction = instructionAt((level.loaded as LoadedFunction).prototype, level.index);
  const diagnosis = new Diagnosis(vm, level);
  // `interrupt` starts a frame above the faulting one, from which the operands have negative slot numbers.
  const firstSlot = instruction.slot + 1 - (vm.frame.top + 2);

  if (obstacle === 0 && instruction.opcode === "forPrepare")
    return convertForValues(vm.frame, instruction);
  const finishWith = (steps: Resumable<void>): void =>
    void vm.driver.interrupt("operator", thenGoOn(vm, level, steps));
  if (obstacle === 0 && instruction.opcode === "concat")
    return finishWith(
      concatenate(vm.frame, instruction, firstSlot, diagnosis, instruction.count - 2),
    );
  if (instruction.opcode === "closeOpen")
    return finishWith(closeVariable(vm.frame, firstSlot, undefined));
  // The error must not try to close the variable again.
  if (instruction.opcode === "close") vm.memory.setNil(vm.frame.at(instruction.slot + 1));
  const isAboutNil =
    (obstacle === Obstacle.notCallable || obstacle === Obstacle.notIndexable) &&
    vm.memory.kindAt(StateIndex.receiver << 2) === Kind.nil;
  // Wording the message pushes values, which a message handler must not find in the frame.
  const { top } = vm.frame;
  const message = diagnosis.message(obstacle);
  vm.frame.top = top;
  const text = messageOf(vm, new Fault(message, 0));
  const slot = vm.frame.pushString(text);
  // The kernel repeats only a message that is the same for every caller, and that takes no fuel to copy.
  const isRepeatable = isAboutNil && !level.isHidden && text.length < LONG_COPY;
  noteFailure(vm, level.pc, isRepeatable ? vm.frame.objectAt(slot) : 0);
  vm.driver.raise(new ValueFault(slot));
}

function noteFailure({ memory }: SlowPathHost, pc: number, nilMessage: number): void {
  const entry = failedInstructionFor.of(pc);
  memory.set(entry, FailedInstruction.pc, pc);
  memory.set(entry, FailedInstruction.isRecent, 1);
  memory.set(entry, FailedInstruction.nilMessage, nilMessage);
}

function* thenGoOn(vm: SlowPathHost, { loaded, index }: Level, steps?: Resumable<void>): Resumable {
  if (steps) yield* steps;
  vm.counter?.noteFinished((loaded as LoadedFunction).addressOf(index));
  vm.memory.set(vm.frame.base - WORD, Anchor.pc, (loaded as LoadedFunction).addressOf(index + 1));
  return 0;
}

/** In a fork or a restored VM, goes on with an instruction whose metamethod, called by `finishInstruction`, has returned. */
export function resumeInstruction(vm: SlowPathHost, progress: number): Resumable {
  const { frame } = vm;
  const level = topLevel(vm)?.below as Level;
  const instruction = instructionAt((level.loaded as LoadedFunction).prototype, level.index);
  if (instruction.opcode !== "concat") return thenGoOn(vm, level);
  const first = instruction.slot + 1 - (frame.base - level.frame) / WORD;
  keepJoined(frame, first + progress);
  const rest = concatenate(frame, instruction, first, new Diagnosis(vm, level), progress - 1);
  return thenGoOn(vm, level, rest);
}

const LOOP_VALUES = ["initial value", "limit", "step"];

/** Strings count as numbers here. Once they are converted, the instruction runs again. */
function convertForValues(frame: SlotFrame, { slot }: Instruction): void {
  const { wording, allowsZeroStep } = frame.version;
  const [start, step] = [slot + 1, slot + 3];
  const checkStep = (): void => {
    if (frame.number(step) === 0 && !allowsZeroStep) throw new Fault("'for' step is zero", 0);
  };
  const isIntegerLoop = frame.isInteger(start) && frame.isInteger(step);
  if (isIntegerLoop) checkStep();
  for (const offset of wording.loopValues) {
    const each = start + offset;
    const value = toNumeric(frame, each);
    if (value === undefined)
      throw new Fault(wording.badLoopValue(LOOP_VALUES[offset], typeName(frame, each)), 0);
    const isKept = isIntegerLoop && typeof value === "bigint";
    setConstant(frame, each, isKept ? value : Number(value));
  }
  checkStep();
}

function keepJoined(frame: SlotFrame, slot: number): void {
  // The nursery may have marked the frame below as clean, so no word stored there may point at an fp register.
  frame.vm.kernel.storeInHeap(frame.at(slot), frame.at(1));
  frame.top = 0;
}

/** A pair at a time, as Lua does, from the one that starts with operand `from` leftwards. */
function* concatenate(
  frame: SlotFrame,
  { slot, count, output }: Instruction,
  first: number,
  diagnosis: Diagnosis,
  from: number,
): Resumable<void> {
  for (let left = first + from; left >= first; left--) {
    if (isText(frame, left) && isText(frame, left + 1)) {
      frame.pushJoined(left, left + 1);
    } else {
      const handler =
        frame.pushMetafield(left, "__concat") || frame.pushMetafield(left + 1, "__concat");
      if (handler === 0) {
        const culprit = isText(frame, left) ? left + 1 : left;
        const isOriginal = culprit === left || culprit === first + count - 1;
        const source = isOriginal ? diagnosis.describeSlot(slot + culprit - first) : undefined;
        throw new Fault(diagnosis.cannot("concatenate", culprit, source), 0);
      }
      frame.pushCopy(left);
      frame.pushCopy(left + 1);
      frame.markStage(left - first);
      yield frame.call(handler, 1, true);
    }
    keepJoined(frame, left);
  }
  frame.copy(first, first + output - slot);
}

/** Calls a variable's `__close`, once it has made sure that nothing will do so again. */
export function* closeVariable(
  frame: SlotFrame,
  slot: number,
  error: number | undefined,
): Resumable<void> {
  const handler = frame.pushMetafield(slot, "__close") || frame.pushNil();
  frame.pushCopy(slot);
  if (error === undefined) frame.pushNil();
  else frame.pushCopy(error);
  frame.vm.memory.setNil(frame.at(slot));
  if (frame.typeOf(handler) !== "function" && frame.pushMetafield(handler, "__call") === 0) {
    throw new Fault(`attempt to call a ${typeName(frame, handler)} value (metamethod 'close')`, 0);
  }
  frame.top = handler + (frame.vm.version.omitsNilCloseError && frame.isNil(handler + 2) ? 1 : 2);
  yield frame.call(handler, 0, true);
}
