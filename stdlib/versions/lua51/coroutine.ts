/** The coroutine library of Lua 5.1. */

import { ArgumentFault, Fault } from "../../../src/runtime/errors/faults.ts";
import { give } from "../../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../../src/runtime/frames/native.ts";
import { pushCoroutine, statusOf } from "../../../src/runtime/threads/coroutines.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import { Kind } from "../../../src/value/layout.ts";
import { WRAPPED_MODEL } from "../../coroutine/statics.ts";
import { addFunctions, keepForKernel, removeFields } from "../../library.ts";
import { inheritThreadGlobals } from "./thread-globals.ts";

function checkThread(frame: Frame): number {
  if (frame.typeOf(1) !== "thread") throw new ArgumentFault(1, "coroutine expected");
  return frame.address(1);
}

function create(frame: Frame): number {
  const vm = vmOf(frame);
  if (frame.typeOf(1) !== "function" || !vm.functions.ofClosure(frame.address(1)))
    throw new ArgumentFault(1, "Lua function expected");
  inheritThreadGlobals(frame, frame.address(pushCoroutine(vm, 1)));
  return 1;
}

function resumeProblem(frame: Frame, thread: number): string {
  const status = statusOf(vmOf(frame), thread);
  return status === "suspended" ? "C stack overflow" : `cannot resume ${status} coroutine`;
}

function refuseWrapped(frame: Frame): number {
  const upvalue = frame.pushUpvalue(1);
  const isThread = frame.typeOf(upvalue) === "thread";
  throw new Fault(
    isThread ? resumeProblem(frame, frame.address(upvalue)) : "cannot resume dead coroutine",
  );
}

const pushWrapped = (frame: Frame, upvalueCount: number): number =>
  frame.pushBuiltin("coroutine.wrapped", refuseWrapped, upvalueCount);

const FUNCTIONS = {
  create,
  wrap: (frame: Frame) => (create(frame), pushWrapped(frame, 1), 1),
  resume: (frame: Frame) => give(frame, false, resumeProblem(frame, checkThread(frame))),
  status: (frame: Frame) => give(frame, statusOf(vmOf(frame), checkThread(frame))),

  running(frame: Frame) {
    const { threads, frame: slots } = vmOf(frame);
    if (threads.roots.has(threads.current)) frame.pushNil();
    else slots.pushReference(Kind.thread, threads.current);
    return 1;
  },

  yield() {
    throw new Fault("attempt to yield across metamethod/C-call boundary", 0);
  },
};

export function adaptCoroutine(frame: Frame, library: number): void {
  vmOf(frame).memory.set(WRAPPED_MODEL, 0, 0);
  keepForKernel(frame, WRAPPED_MODEL, pushWrapped(frame, 0));
  addFunctions(frame, library, "coroutine.", FUNCTIONS);
  removeFields(frame, library, ["close", "isyieldable"]);
}
