/** Calls from Lua to JS. */

import { Halt, HostFault, ValueFault } from "../runtime/faults.ts";
import { RUN_IN_DRIVER, type Native, type Resumable } from "../runtime/native.ts";
import { isLuaFault } from "../runtime/unwinding.ts";
import { Kind } from "../value/layout.ts";
import type { Engine } from "./engine.ts";
import { raisedValueOf } from "./failure.ts";
import { handleOf, type Handle } from "./handles.ts";
import { Multi } from "./multi.ts";
import { isPromise } from "./thenable.ts";
import { readValues } from "./to-js.ts";
import { pushValue, pushValues } from "./to-lua.ts";
import type { HostFunction } from "./types.ts";

const takingHandles = new WeakSet<HostFunction>();

/** A function like `callee`, whose table arguments arrive as handles. */
export function withHandles<Callee extends HostFunction>(callee: Callee): Callee {
  const wrapper = ((...args) => callee(...args)) as Callee;
  takingHandles.add(wrapper);
  return wrapper;
}

/** What to throw to the driver for something that host code threw. */
function faultFor(engine: Engine, thrown: unknown): unknown {
  const { budget } = engine.vm;
  if (thrown instanceof Halt || isLuaFault(thrown)) return thrown;
  budget.checkClock();
  // An error that a script raised keeps its value on the way through the host.
  const raised = raisedValueOf(thrown);
  if (handleOf(raised)?.tether !== engine.tether) return new HostFault(thrown);
  return new ValueFault(pushValue(engine, raised, "error"));
}

function pushResults(engine: Engine, result: unknown): number {
  if (!(result instanceof Multi)) {
    pushValue(engine, result, "result");
    return 1;
  }
  pushValues(engine, result.values, "results");
  return result.values.length;
}

function functionsAmong(args: readonly unknown[]): Handle[] {
  return args.flatMap((each) => (typeof each === "function" && handleOf(each)) || []);
}

function* awaitResults(engine: Engine, promise: Promise<unknown>, args: unknown[]): Resumable {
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
  const callbacks = functionsAmong(args);
  for (const handle of callbacks) handle.sponsor = allowance;
  threads.currentState.innermost.cleanUp = () => {
    for (const handle of callbacks) if (handle.sponsor === allowance) handle.sponsor = undefined;
  };

  yield frame.wait(settled);
  try {
    if (isRejected) throw result;
    return pushResults(engine, result);
  } catch (thrown) {
    throw faultFor(engine, thrown);
  }
}

/** A library function that converts its arguments, calls `callee`, and converts the result. */
export function nativeFor(engine: Engine, callee: HostFunction): Native {
  const { frame, budget } = engine.vm;
  const asHandles = takingHandles.has(callee);
  return () => {
    // Host code may call back into the VM, and must never be started twice.
    if (frame.isUnderKernel) return RUN_IN_DRIVER;
    try {
      const args = readValues(engine, 1, asHandles);
      const result = callee(...(args as never[]));
      if (isPromise(result)) return awaitResults(engine, adopt(result), args);
      // Fuel says nothing of how long host code takes.
      budget.checkClock();
      return pushResults(engine, result);
    } catch (thrown) {
      throw faultFor(engine, thrown);
    }
  };
}

/** The run may be halted before it gets to wait, and then nobody else hears of a rejection. */
function adopt(thenable: PromiseLike<unknown>): Promise<unknown> {
  const promise = Promise.resolve(thenable);
  promise.catch(() => {});
  return promise;
}

export function pushHostFunction(engine: Engine, callee: HostFunction): number {
  const { handles, vm } = engine;
  const { frame } = vm;
  // Making room may collect, so it comes before looking for an address.
  frame.makeRoom();
  const known = handles.addressOfGuest(callee);
  if (known !== undefined) return frame.pushReference(Kind.function, known);
  const slot = frame.pushNative(nativeFor(engine, callee));
  handles.addGuest(callee, frame.objectAt(slot));
  return slot;
}
