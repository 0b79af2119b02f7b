/** Calls from Lua to JS. */

import { Halt, HostFault, ValueFault } from "../../runtime/errors/faults.ts";
import { isLuaFault } from "../../runtime/errors/unwinding.ts";
import {
  type Frame,
  type Native,
  type Request,
  type Resumable,
  RUN_IN_DRIVER,
} from "../../runtime/frames/native.ts";
import type { SlotFrame } from "../../runtime/frames/slot-frame.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { errorsWithValues, LuaError, LuaLimitError } from "../errors.ts";
import defer * as methods from "../objects/methods.ts";
import defer * as requests from "../jobs/requests.ts";
import { hosting, Suspension } from "../runs/hosting.ts";
import type { HostFunction } from "../types.ts";
import { type Boundary, boundaryOfFrame, type HostCall } from "./boundary.ts";
import { AS_HANDLES, infoOf } from "./function-info.ts";
import { type Handle, handleOf } from "./handle.ts";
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

/** Raises the `value` of a `LuaError` that the host has made itself. */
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

/** Converts what host code has thrown to the fault that the driver expects. */
export function faultFor(engine: Boundary, thrown: unknown): unknown {
  const { meter } = engine.vm;
  if (thrown instanceof Halt || isLuaFault(thrown)) return thrown;
  withoutFrames(thrown);
  meter.checkClock();
  if (!(thrown instanceof LuaError)) return new HostFault(thrown);
  if (!raisedValues.has(thrown) && thrown.value !== thrown.message)
    return raiseOnPurpose(engine, thrown);
  // An error that a script raised keeps its value on the way through the host.
  const raised = raisedValues.get(thrown);
  if (handleOf(raised)?.engineRef !== engine.engineRef)
    return new HostFault(thrown, errorsWithValues.has(thrown) || thrown instanceof LuaLimitError);
  return new ValueFault(pushValue(engine, raised, "error"));
}

/** Returns the several results that `multi()` or an iterator stands for, or undefined for any other object. */
function severalIn({ registry }: Boundary, result: object): readonly unknown[] | undefined {
  if (result instanceof Multi) return result.values;
  return isIterator(result) && !registry.ofBare(result) ? loopOver(result) : undefined;
}

/** Pushes what a host function has returned, and returns the count of results. It got `argumentBytes` of copies. */
function pushResults(
  engine: Boundary,
  result: unknown,
  given: HostCall,
  argumentBytes = 0,
): number {
  if (Object(result) !== result) return (pushValue(engine, result, "result", given), 1);
  const { owner, constructs, viewsAs } = given;
  const mayRetain = argumentBytes > Price.hostRef || constructs;
  const call = mayRetain ? { owner, constructs, viewsAs, argumentBytes } : given;
  const values = typeof result === "object" && severalIn(engine, result as object);
  if (!values) return (pushValue(engine, result, "result", call), 1);
  pushValues(engine, values, "results", call);
  return values.length;
}

/** The steps of a host function that has returned a promise. Tasks wait by the thousand, and a generator is four times the size. */
class Awaiting {
  private readonly argumentBytes: number;
  private readonly callbacks: readonly Handle[] | undefined;
  /** What the run's host functions hold of arguments: with this one's at first, and then what this one adds. */
  private lentBytes: number;
  /** What goes on once the promise has settled. It is null until then, and undefined before the first step. */
  private rest: Resumable | null | undefined = undefined;

  constructor(
    private readonly engine: Boundary,
    private readonly pending: PendingResult,
    private readonly call: HostCall,
    copier: ToJs | undefined,
  ) {
    this.argumentBytes = copier?.ownBytes ?? 0;
    this.callbacks = copier?.handles;
    this.lentBytes = pending.budget.lentBytes;
  }

  [Symbol.iterator](): this {
    return this;
  }

  next(): ReturnType<Resumable["next"]> {
    const { engine, pending, rest } = this;
    if (rest === undefined) return { done: false, value: this.begin() };
    if (rest) return rest.next();
    try {
      if (pending.isRejected) throw pending.value;
      if (pending.value instanceof Suspension)
        return (this.rest = requests.awaitAnswer(engine, pending.value, 0)).next();
      const count = pushResults(engine, pending.value, this.call, this.argumentBytes);
      pending.noteDelivered();
      return { done: true, value: count };
    } catch (thrown) {
      throw faultFor(engine, thrown);
    }
  }

  private begin(): Request {
    const { frame, meter, threads } = this.engine.vm;
    const { budget } = this.pending;
    this.rest = null;
    this.lentBytes -= budget.lentBytes;
    budget.lentBytes += this.lentBytes;
    // The host may call the arguments after an `await`. They then spend from this run's budget, and get no fresh one.
    for (const handle of this.callbacks ?? []) handle.waitingCall = budget;
    threads.currentState.innermost.cleanUp = this.end.bind(this);
    meter.checkClock();
    return frame.wait(this.pending);
  }

  private end(): void {
    const { budget } = this.pending;
    this.pending.abandon(this.argumentBytes);
    budget.lentBytes -= this.lentBytes;
    for (const handle of this.callbacks ?? [])
      if (handle.waitingCall === budget) handle.waitingCall = undefined;
  }
}

/** Ends a `hostNative` with the result of host code, which may be a promise. `copier` has converted the arguments. */
export function answer(engine: Boundary, result: unknown, call: HostCall, copier?: ToJs): Answer {
  if (typeof result !== "number") return answerInFull(engine, result, call, copier);
  const { frame, meter } = engine.vm;
  // Fuel says nothing of how long host code takes.
  meter.checkClock();
  // Converting a number needs none of the arguments, so they are dropped, and the result goes straight to slot 1.
  frame.end = frame.base + WORD;
  pushNumber(frame, result);
  return 1;
}

function answerInFull(engine: Boundary, result: unknown, call: HostCall, copier?: ToJs): Answer {
  const { vm, registry } = engine;
  const { budget } = vm.meter;
  if (isPromise(result)) {
    budget.isKept = true;
    const pending = new PendingResult(result, registry, budget, isForClosing(vm));
    return new Awaiting(engine, pending, call, copier) as unknown as Resumable;
  }
  try {
    vm.meter.checkClock();
  } catch (thrown) {
    if (!call.viewsAs) closeUndelivered(registry, result, isForClosing(vm));
    throw thrown;
  }
  if (result instanceof Suspension)
    return requests.awaitAnswer(engine, result, copier?.ownBytes ?? 0);
  return pushResults(engine, result, call, copier?.ownBytes);
}

type HostWork = (engine: Boundary, frame: Frame) => Answer;

/** Makes a library function that runs host code, and turns what that throws into a Lua error. */
export function hostNative(work: HostWork): Native {
  // Host code runs only from the driver. Under the kernel it could not call back into the VM, and might be started twice.
  return (frame) => ((frame as SlotFrame).isUnderKernel ? RUN_IN_DRIVER : runHostCode(frame, work));
}

function runHostCode(frame: Frame, work: HostWork): Answer {
  const engine = boundaryOfFrame(frame);
  const { budget } = engine.vm.meter;
  const { lentBytes } = budget;
  const outer = hosting.engine;
  hosting.engine = engine;
  try {
    return work(engine, frame);
  } catch (thrown) {
    throw faultFor(engine, thrown);
  } finally {
    budget.lentBytes = lentBytes;
    hosting.engine = outer;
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
    const copier = new ToJs(engine, reading, "argument", owner);
    const args = copier.values(1);
    if (owner?.isConstructed) engine.stores.noteRetained(owner.object, copier.ownBytes);
    const result = owner ? methods.callMethod(engine.vm, info, args) : callee(...(args as never[]));
    return answer(engine, result, call, copier);
  });
}

export function pushHostFunction(engine: Boundary, callee: HostFunction): number {
  const { hostRefs } = engine;
  const { frame } = engine.vm;
  if (hostRefs.pushIfKnown(Kind.function, callee)) return frame.top;
  const slot = frame.pushNative(nativeFor(callee));
  hostRefs.add(callee, frame.objectAt(slot));
  return slot;
}
