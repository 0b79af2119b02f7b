/** Calls from Lua to JS. */

import { Halt, HostFault, ValueFault } from "../../runtime/errors/faults.ts";
import { isLuaFault } from "../../runtime/errors/unwinding.ts";
import { type Native, type Resumable, RUN_IN_DRIVER } from "../../runtime/frames/native.ts";
import { Kind } from "../../value/layout.ts";
import type { HostFunction } from "../types.ts";
import type { Boundary } from "./boundary.ts";
import { type HostCall, viewsOfMethods } from "./exposure.ts";
import { type Handle, handleOf } from "./handles.ts";
import { Multi } from "./multi.ts";
import { raisedValues } from "./raised-values.ts";
import { takingHandles } from "./taking-handles.ts";
import { isPromise } from "./thenable.ts";
import { readValues } from "./to-js.ts";
import { pushValue, pushValues } from "./to-lua.ts";

/** What to throw to the driver for something that host code threw. */
function faultFor(engine: Boundary, thrown: unknown): unknown {
  const { budget } = engine.vm;
  if (thrown instanceof Halt || isLuaFault(thrown)) return thrown;
  budget.checkClock();
  // An error that a script raised keeps its value on the way through the host.
  const raised = raisedValues.get(thrown as object);
  if (handleOf(raised)?.tether !== engine.tether) return new HostFault(thrown);
  return new ValueFault(pushValue(engine, raised, "error"));
}

/** `call` is what the results answer. */
function pushResults(engine: Boundary, result: unknown, call: HostCall): number {
  if (!(result instanceof Multi)) {
    pushValue(engine, result, "result", call);
    return 1;
  }
  pushValues(engine, result.values, "results", call);
  return result.values.length;
}

function functionsAmong(args: readonly unknown[]): Handle[] {
  return args.flatMap((each) => (typeof each === "function" && handleOf(each)) || []);
}

/** `lentBytes` is what the run has lent, with these arguments. */
function* awaitResults(
  engine: Boundary,
  promise: Promise<unknown>,
  args: unknown[],
  call: HostCall,
  lentBytes: number,
): Resumable {
  const { frame, driver, budget, threads } = engine.vm;
  let result: unknown;
  let isRejected = false;
  const settled = promise.then(
    (value) => void (result = value),
    (error: unknown) => void ([result, isRejected] = [error, true]),
  );
  budget.checkClock();

  // The host may call these after an `await`, and that must not renew the run's limits.
  const { allowance } = driver.run;
  const lentBefore = allowance.lentBytes;
  allowance.lentBytes = lentBytes;
  const callbacks = functionsAmong(args);
  for (const handle of callbacks) handle.sponsor = allowance;
  threads.currentState.innermost.cleanUp = () => {
    allowance.lentBytes = lentBefore;
    for (const handle of callbacks) if (handle.sponsor === allowance) handle.sponsor = undefined;
  };

  yield frame.wait(settled);
  try {
    if (isRejected) throw result;
    return pushResults(engine, result, call);
  } catch (thrown) {
    throw faultFor(engine, thrown);
  }
}

/** A library function that converts its arguments, calls `callee`, and converts the result. */
export function nativeFor(engine: Boundary, callee: HostFunction): Native {
  const { frame, budget } = engine.vm;
  const asHandles = takingHandles.has(callee);
  const call: HostCall = { view: viewsOfMethods.get(callee) };
  return () => {
    // Host code may call back into the VM, and must never be started twice.
    if (frame.isUnderKernel) return RUN_IN_DRIVER;
    const { allowance } = budget;
    const { lentBytes } = allowance;
    try {
      const args = readValues(engine, 1, asHandles, allowance);
      const result = callee(...(args as never[]));
      if (isPromise(result))
        return awaitResults(engine, adopt(result), args, call, allowance.lentBytes);
      // Fuel says nothing of how long host code takes.
      budget.checkClock();
      return pushResults(engine, result, call);
    } catch (thrown) {
      throw faultFor(engine, thrown);
    } finally {
      allowance.lentBytes = lentBytes;
    }
  };
}

/** The run may be halted before it gets to wait, and then nobody else hears of a rejection. */
function adopt(thenable: PromiseLike<unknown>): Promise<unknown> {
  const promise = Promise.resolve(thenable);
  promise.catch(() => {});
  return promise;
}

export function pushHostFunction(engine: Boundary, callee: HostFunction): number {
  const { handles, vm } = engine;
  const { frame } = vm;
  // Making room may collect, so it comes before looking for an address.
  frame.makeRoom();
  const known = handles.addressOfGuest(callee);
  if (known !== undefined) return frame.pushReference(Kind.function, known);
  const slot = frame.pushNative(nativeFor(engine, callee));
  handles.addGuest(callee, frame.objectAt(slot), 0);
  return slot;
}
