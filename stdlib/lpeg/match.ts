/** The driver's side of `lpeg.match`: it compiles the pattern, finds the machine room, makes calls and words errors. */

import { Pattern } from "../../src/heap/objects.ts";
import { StateIndex } from "../../src/heap/statics.ts";
import { ArgumentFault, Fault, MEMORY_FAULT } from "../../src/runtime/errors/faults.ts";
import {
  checkIndex,
  checkString,
  isText,
  optionalIndex,
  setConstant,
  toNumeric,
  wrongType,
} from "../../src/runtime/frames/arguments.ts";
import {
  ALL_RESULTS,
  type Completion,
  ENTER_AGAIN,
  type Frame,
  FREE_SLOTS,
  type NativeResult,
  type Resumable,
} from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import type { Offset } from "../../src/wasm/index.ts";
import { sideModuleOf } from "../library.ts";
import { Upvalue } from "./building.ts";
import { compile } from "./compiler.ts";
import { toPattern, TYPE_NAME } from "./constructors.ts";
import { describeName } from "./graph.ts";
import { Choice, DEFAULT_MAX_STACK, Machine, Phase, Slot, Stop } from "./machine.ts";
import { NodeKind, valueOf } from "./nodes.ts";

/** C LPeg's bound on `setmaxstack`. */
const MAX_STACK = Math.floor((2 ** 31 - 1) / 100);
/** A buffer that has grown is garbage too, so more than one collection may be needed to get any further. */
const MAX_COLLECTIONS = 3;

const isUnderWay = (frame: Frame): boolean => vmOf(frame).frame.kindOf(Slot.init) === Kind.none;

const read = (frame: Frame, field: Offset<"i32">): number =>
  vmOf(frame).memory.get(frame.stringStart(Slot.machine), field);

const write = (frame: Frame, field: Offset<"i32">, value: number): void =>
  vmOf(frame).memory.set(frame.stringStart(Slot.machine), field, value);

export function setMaxStack(frame: Frame): number {
  const limit = checkIndex(frame, 1);
  if (limit < 1 || limit > MAX_STACK) throw new ArgumentFault(1, "out of range");
  frame.rawSetIndex(frame.pushUpvalue(Upvalue.settings), 1, frame.pushInteger(limit));
  return 0;
}

/** The backtrack stack is as deep as is known to be allowed. */
function raiseChoiceLimit(frame: Frame): void {
  const settings = frame.pushUpvalue(Upvalue.settings);
  const slot = frame.rawGetIndex(settings, 1);
  const limit = frame.isInteger(slot) ? Math.min(frame.number(slot), MAX_STACK) : DEFAULT_MAX_STACK;
  frame.top = settings - 1;
  if (limit * Choice.SIZE <= read(frame, Machine.choiceLimit))
    throw new Fault(`backtrack stack overflow (current limit is ${limit})`);
  write(frame, Machine.choiceLimit, limit * Choice.SIZE);
}

/** A match-time capture may give its position as a float or as a string. */
function convertPosition(frame: Frame): void {
  const slot = read(frame, Machine.call) / WORD;
  const given = frame.isInteger(slot) ? NaN : Number(toNumeric(frame, slot));
  const position = frame.version.hasIntegers ? given : Math.trunc(given);
  if (!Number.isSafeInteger(position))
    throw new Fault("invalid position returned by match-time capture");
  setConstant(frame, slot, BigInt(position));
}

const MESSAGES: Partial<Record<Stop, (detail: number, frame: Frame) => string>> = {
  [Stop.tooDeep]: () => "subcapture nesting too deep",
  [Stop.tooManyResults]: () => "too many results in match-time capture",
  [Stop.noArgument]: (index) => `reference to absent extra argument #${index}`,
  [Stop.noGroup]: (node, frame) =>
    `back reference '${describeName(frame, vmOf(frame).frame.pushFrom(valueOf(node, 0)))}' not found`,
  [Stop.noInitialValue]: () => "no initial value for fold capture",
  [Stop.noPreviousValue]: () => "no previous value for accumulator capture",
  [Stop.accumulatorInText]: () => "invalid context for an accumulator capture",
  [Stop.noNumberedValue]: (index) => `no capture '${index}'`,
  [Stop.badIndex]: (index) => `invalid capture index (${index})`,
  [Stop.noValueAtIndex]: (index) => `no values in capture index ${index}`,
  [Stop.notText]: (kind, frame) =>
    `invalid ${kind === NodeKind.format ? "capture" : "replacement"} value (a ${frame.typeOf(frame.top)})`,
  [Stop.notTable]: () => "an accumulator capture has replaced the table of a table capture",
  [Stop.badKey]: () => "table index is NaN",
};

function advance(frame: Frame): Stop {
  const { memory, frame: slots } = vmOf(frame);
  const stop = sideModuleOf(frame, "lpeg").sideCall(slots.base, slots.end, 0) as Stop;
  slots.end = memory.i32[StateIndex.top];
  return stop;
}

function advanceAfterCollecting(frame: Frame): Stop {
  const { meter, frame: slots } = vmOf(frame);
  const { used } = meter;
  for (let count = 0; count < MAX_COLLECTIONS; count++) {
    slots.recover();
    meter.checkClock();
    const stop = advance(frame);
    if (stop !== Stop.memory || meter.used !== used) return stop;
  }
  throw MEMORY_FAULT;
}

function* call(frame: Frame): Resumable<void> {
  const { memory, meter, frame: slots } = vmOf(frame);
  const slot = read(frame, Machine.call) / WORD;
  if (memory.i32[StateIndex.fuel] <= 0) meter.checkStep();
  slots.moveRange(slots.at(slot + 1), slots.at(slot), (frame.top - slot) * WORD);
  frame.top--;
  yield frame.call(slot, ALL_RESULTS);
  write(frame, Machine.phase, Phase.returned);
}

/** Sees to a stop, and then has the kernel go on, unless a hook would take that for another call. */
function* drive(frame: Frame, first: Stop): Resumable<Completion> {
  for (let stop = first; ; stop = advance(frame)) {
    while (stop === Stop.memory) stop = advanceAfterCollecting(frame);
    if (stop === Stop.done) return read(frame, Machine.detail);
    if (stop === Stop.call) yield* call(frame);
    else if (stop === Stop.choices) raiseChoiceLimit(frame);
    else if (stop === Stop.position) convertPosition(frame);
    else if (stop === Stop.stack) {
      const count = isUnderWay(frame) ? read(frame, Machine.detail) / WORD : FREE_SLOTS;
      if (!frame.reserve(count)) throw new Fault("stack overflow (too many captures)");
    } else if (stop === Stop.paused && frame.isTurnOver) yield frame.endTurn();
    const word = MESSAGES[stop];
    if (word) throw new Fault(word(read(frame, Machine.detail), frame));
    if (!vmOf(frame).isTraced) return ENTER_AGAIN;
  }
}

/** Converts the arguments. It changes them last, so that it can be abandoned and run again for the same fuel. */
function prepare(frame: Frame): void {
  const { top } = frame;
  if (top === 0) throw wrongType(frame, Slot.pattern, TYPE_NAME);
  if (!isText(frame, Slot.subject)) throw wrongType(frame, Slot.subject, "string");
  const init = optionalIndex(frame, Slot.init, 1);
  const pattern = toPattern(frame, Slot.pattern);
  const subject = frame.isString(Slot.subject)
    ? Slot.subject
    : frame.pushString(checkString(frame, Slot.subject));
  const clamped = frame.pushInteger(Math.max(-(2 ** 31), Math.min(init, 2 ** 31 - 1)));
  if (vmOf(frame).memory.get(frame.address(pattern), Pattern.program) === 0)
    compile(frame, pattern);
  frame.copy(pattern, Slot.pattern);
  frame.copy(subject, Slot.subject);
  if (top >= Slot.init) frame.copy(clamped, Slot.init);
  frame.top = top;
}

export function match(frame: Frame): NativeResult {
  if (!isUnderWay(frame)) prepare(frame);
  const stop = advance(frame);
  return stop === Stop.done ? read(frame, Machine.detail) : drive(frame, stop);
}

match.kernelCallResults = ALL_RESULTS;
match.afterKernelCall = (frame: Frame): Resumable<Completion> => {
  write(frame, Machine.phase, Phase.returned);
  return drive(frame, Stop.proceed);
};
