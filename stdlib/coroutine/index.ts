/** The coroutine library. The kernel resumes and yields; these run only when it cannot. */

import { Fault } from "../../src/runtime/errors/faults.ts";
import { checkType, give, wrongType } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import {
  closeCoroutine,
  closeIfPlain,
  isYieldable,
  pushCoroutine,
  resumeProblem,
  statusOf,
} from "../../src/runtime/threads/coroutines.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Kind } from "../../src/value/layout.ts";
import { type Functions, keepForKernel, pushLibrary } from "../library.ts";
import { WRAPPED_MODEL } from "./statics.ts";

function checkThread(frame: Frame, slot: number): number {
  if (frame.typeOf(slot) !== "thread") throw wrongType(frame, slot, "thread");
  return frame.address(slot);
}

function create(frame: Frame): number {
  checkType(frame, 1, "function");
  pushCoroutine(vmOf(frame), 1);
  return 1;
}

export function refuseWrapped(frame: Frame): number {
  const upvalue = frame.pushUpvalue(1);
  const isThread = frame.typeOf(upvalue) === "thread";
  throw new Fault(
    isThread ? resumeProblem(vmOf(frame), frame.address(upvalue)) : "cannot resume dead coroutine",
  );
}

function* closeInFull(frame: Frame): Resumable {
  return giveClosed(frame, yield* closeCoroutine(vmOf(frame), 1));
}

export function giveClosed(frame: Frame, error: number): number {
  frame.pushBoolean(error === 0);
  if (error === 0) return 1;
  frame.pushCopy(error);
  return 2;
}

export function closeAnother(frame: Frame): number | Resumable {
  const status = statusOf(vmOf(frame), checkThread(frame, 1));
  if (status === "running" || status === "normal")
    throw new Fault(`cannot close a ${status} coroutine`);
  return closeIfPlain(vmOf(frame), frame.address(1)) ? give(frame, true) : closeInFull(frame);
}

function pushWrapped(frame: Frame, upvalueCount: number): number {
  return frame.pushBuiltin("coroutine.wrapped", refuseWrapped, upvalueCount);
}

export const coroutineFunctions: Functions = {
  create,

  wrap(frame) {
    create(frame);
    pushWrapped(frame, 1);
    return 1;
  },

  resume(frame) {
    return give(frame, false, resumeProblem(vmOf(frame), checkThread(frame, 1)));
  },

  yield(frame) {
    const { threads } = vmOf(frame);
    const where = threads.roots.has(threads.current)
      ? "from outside a coroutine"
      : "across a C-call boundary";
    throw new Fault(`attempt to yield ${where}`, 0);
  },

  status(frame) {
    return give(frame, statusOf(vmOf(frame), checkThread(frame, 1)));
  },

  running(frame) {
    const vm = vmOf(frame);
    vm.frame.pushReference(Kind.thread, vm.threads.current);
    frame.pushBoolean(vm.threads.roots.has(vm.threads.current));
    return 2;
  },

  isyieldable(frame) {
    const vm = vmOf(frame);
    const thread = frame.top === 0 ? vm.threads.current : checkThread(frame, 1);
    return give(frame, isYieldable(vm, thread));
  },

  close: closeAnother,
};

export function openCoroutine(frame: Frame): number {
  keepForKernel(frame, WRAPPED_MODEL, pushWrapped(frame, 0));
  frame.top--;
  return pushLibrary(frame, "coroutine", coroutineFunctions);
}
