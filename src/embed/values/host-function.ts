/** Calls from Lua to JS. */

import { Halt, HostFault, ValueFault } from "../../runtime/errors/faults.ts";
import { isLuaFault } from "../../runtime/errors/unwinding.ts";
import {
  type Frame,
  type Native,
  type Resumable,
  RUN_IN_DRIVER,
} from "../../runtime/frames/native.ts";
import type { SlotFrame } from "../../runtime/frames/slot-frame.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { LuaError } from "../errors.ts";
import { callMethod } from "../objects/methods.ts";
import type { HostFunction } from "../types.ts";
import { type Boundary, boundaryOfFrame, type HostCall } from "./boundary.ts";
import { AS_HANDLES, infoOf } from "./function-info.ts";
import { handleOf } from "./handle.ts";
import { joinLoop, loopOver } from "./iterators.ts";
import { isIterator } from "./kinds.ts";
import { Multi } from "./multi.ts";
import { hostRaises, raisedValues } from "./raised-values.ts";
import { callIfFewScalars, NOT_CALLED } from "./scalars.ts";
import { Price } from "./sizes.ts";
import { withoutFrames } from "./engine-ref.ts";
import { isPromise } from "./thenable.ts";
import { readValue, ToJs } from "./to-js.ts";
import { pushNumber, pushValue, pushValues } from "./to-lua.ts";
import { closeUndelivered, isForClosing, PendingResult } from "./undelivered.ts";

/** The number of results, or the steps that wait for them. */
type Answer = number | Resumable;

/** For a `LuaError` that the host made itself, with a value for the script. */
function raiseOnPurpose(engine: Boundary, error: LuaError): unknown {
  let slot: number;
  try {
    slot = pushValue(engine, error.value, "error.value");
  } catch (thrown) {
    return thrown instanceof Halt || isLuaFault(thrown) ? thrown : new HostFault(thrown);
  }
  const { frame, driver } = engine.vm;
  if (frame.isTable(slot))
    hostRaises.set(driver.run, { table: readValue(engine, slot, AS_HANDLES) as object, error });
  return new ValueFault(slot);
}

/** What to throw to the driver for something that host code threw. */
function faultFor(engine: Boundary, thrown: unknown): unknown {
  const { meter } = engine.vm;
  if (thrown instanceof Halt || isLuaFault(thrown)) return thrown;
  withoutFrames(thrown);
  meter.checkClock();
  if (!(thrown instanceof LuaError)) return new HostFault(thrown);
  if (!raisedValues.has(thrown) && thrown.value !== thrown.message)
    return raiseOnPurpose(engine, thrown);
  // An error that a script raised keeps its value on the way through the host.
  const raised = raisedValues.get(thrown);
  if (handleOf(raised)?.engineRef !== engine.engineRef) return new HostFault(thrown);
  return new ValueFault(pushValue(engine, raised, "error"));
}

/** The results that an object stands for, unless it is just itself. */
function severalIn({ registry }: Boundary, result: object): readonly unknown[] | undefined {
  if (result instanceof Multi) return result.values;
  return isIterator(result) && !registry.ofBare(result) ? loopOver(result) : undefined;
}

/** `call` is what the results answer. `loan` is the conversion of its arguments. */
function pushResults(
  engine: Boundary,
  result: unknown,
  given: HostCall,
  argumentCopy?: ToJs,
): number {
  if (Object(result) !== result) return (pushValue(engine, result, "result", given), 1);
  const { owner, constructs, viewsAs } = given;
  const mayRetain = argumentCopy && (argumentCopy.ownBytes > Price.hostRef || constructs);
  const call = mayRetain
    ? { owner, constructs, viewsAs, argumentBytes: argumentCopy.ownBytes }
    : given;
  const values = typeof result === "object" && severalIn(engine, result as object);
  if (!values) return (pushValue(engine, result, "result", call), 1);
  pushValues(engine, values, "results", call);
  return values.length;
}

/** `lentBytes` is what the run has lent, with these arguments. */
function* awaitResults(
  engine: Boundary,
  pending: PendingResult,
  call: HostCall,
  argumentCopy: ToJs | undefined,
  lentBytes: number,
): Resumable {
  const { frame, driver, meter, threads } = engine.vm;
  // The host may call these after an `await`, and that must not renew the run's limits.
  const { budget } = driver.run;
  const lentBefore = budget.lentBytes;
  budget.lentBytes = lentBytes;
  const callbacks = argumentCopy?.handles ?? [];
  for (const handle of callbacks) handle.waitingCall = budget;
  threads.currentState.innermost.cleanUp = () => {
    if (!pending.isSettled) budget.root.strandedBytes += argumentCopy?.ownBytes ?? 0;
    pending.abandon();
    budget.lentBytes = lentBefore;
    for (const handle of callbacks)
      if (handle.waitingCall === budget) handle.waitingCall = undefined;
  };

  meter.checkClock();
  yield frame.wait(pending.settled);
  try {
    if (pending.isRejected) throw pending.value;
    const count = pushResults(engine, pending.value, call, argumentCopy);
    pending.noteDelivered();
    return count;
  } catch (thrown) {
    throw faultFor(engine, thrown);
  }
}

/** Ends a `hostNative` with what host code gave for a `loan` of arguments, which may be a promise. */
export function answer(
  engine: Boundary,
  result: unknown,
  call: HostCall,
  argumentCopy?: ToJs,
): Answer {
  if (typeof result !== "number") return answerInFull(engine, result, call, argumentCopy);
  const { frame, meter } = engine.vm;
  // Fuel says nothing of how long host code takes.
  meter.checkClock();
  // No argument is needed to convert it, and in slot 1 it need not be moved again.
  frame.end = frame.base + WORD;
  pushNumber(frame, result);
  return 1;
}

function answerInFull(
  engine: Boundary,
  result: unknown,
  call: HostCall,
  argumentCopy?: ToJs,
): Answer {
  const { vm, registry } = engine;
  const { budget } = vm.meter;
  if (isPromise(result)) {
    budget.isKept = true;
    const pending = new PendingResult(result, registry, budget, isForClosing(vm));
    return awaitResults(engine, pending, call, argumentCopy, budget.lentBytes);
  }
  try {
    vm.meter.checkClock();
  } catch (thrown) {
    if (!call.viewsAs) closeUndelivered(registry, result, isForClosing(vm));
    throw thrown;
  }
  return pushResults(engine, result, call, argumentCopy);
}

type HostWork = (engine: Boundary, frame: Frame) => Answer;

/** A library function that runs host code, and makes a Lua error of what that throws. */
export function hostNative(work: HostWork): Native {
  // Host code may call back into the VM, and must never be started twice.
  return (frame) => ((frame as SlotFrame).isUnderKernel ? RUN_IN_DRIVER : runHostCode(frame, work));
}

function runHostCode(frame: Frame, work: HostWork): Answer {
  const engine = boundaryOfFrame(frame);
  const { budget } = engine.vm.meter;
  const { lentBytes } = budget;
  try {
    return work(engine, frame);
  } catch (thrown) {
    throw faultFor(engine, thrown);
  } finally {
    budget.lentBytes = lentBytes;
  }
}

function nativeFor(callee: HostFunction): Native {
  const info = infoOf(callee);
  const { reading, owner, iteration, member } = info;
  const call: HostCall = {
    owner,
    constructs: member === "new" && owner?.facet.construct === info.original,
  };
  return hostNative((engine) => {
    if (iteration) {
      if (!iteration.isInLoop) joinLoop(engine, iteration);
      return answer(engine, iteration.step(), call);
    }
    const quick = owner ? NOT_CALLED : callIfFewScalars(engine.vm.frame, callee);
    if (quick !== NOT_CALLED) return answer(engine, quick, call);
    const argumentCopy = new ToJs(engine, reading, "argument", owner);
    const args = argumentCopy.values(1);
    if (owner?.isConstructed) engine.stores.noteRetained(owner.object, argumentCopy.ownBytes);
    const result = owner ? callMethod(engine.vm, info, args) : callee(...(args as never[]));
    return answer(engine, result, call, argumentCopy);
  });
}

export function pushHostFunction(
  { hostRefs, vm: { frame } }: Boundary,
  callee: HostFunction,
): number {
  if (hostRefs.pushIfKnown(Kind.function, callee)) return frame.top;
  const slot = frame.pushNative(nativeFor(callee));
  hostRefs.add(callee, frame.objectAt(slot));
  return slot;
}
