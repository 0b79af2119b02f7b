/** `coroutine.close` in Lua 5.5, where a coroutine may close itself. */

import { Thread } from "../../../src/heap/objects.ts";
import { Link } from "../../../src/heap/stack.ts";
import { StateIndex } from "../../../src/heap/statics.ts";
import { Fault } from "../../../src/runtime/errors/faults.ts";
import {
  type Completion,
  type Frame,
  type Native,
  RAISED,
  type Resumable,
} from "../../../src/runtime/frames/native.ts";
import { type Level, topLevel } from "../../../src/runtime/threads/call-stack.ts";
import { closeOwnVariables } from "../../../src/runtime/threads/coroutines.ts";
import { type Vm, vmOf } from "../../../src/runtime/vm.ts";
import { WORD } from "../../../src/value/layout.ts";
import { afterClosing } from "../../continuations.ts";
import { closeAnother, giveClosed } from "../../coroutine/index.ts";

/** Makes the running library function the coroutine's only frame, with just the value on top. No `pcall` is left to catch an error. */
function replaceAllFrames(vm: Vm): void {
  const { frame, memory, threads } = vm;
  const { activations } = threads.currentState;
  let bottom = topLevel(vm) as Level;
  for (let { below } = bottom; below; below = below.below) bottom = below;
  const own = activations.pop()!;
  threads.dropActivations(threads.current, 0);
  own.offset = bottom.link - memory.i32[StateIndex.stack];
  activations.push(own);
  memory.set(threads.current, Thread.protectedCalls, 0);
  memory.set(bottom.link, Link.closure, memory.get(frame.base, Link.closure));
  const value = frame.end - WORD;
  frame.base = bottom.link;
  frame.end = bottom.link + WORD;
  frame.pushFrom(value);
}

function* closeItself(frame: Frame): Resumable<Completion> {
  const vm = vmOf(frame);
  const { threads } = vm;
  if (threads.roots.has(threads.current)) throw new Fault("cannot close main thread");
  // The host's own frames are below such a call, and cannot be left.
  if (threads.currentState.activations.some(({ steps }) => !steps))
    throw new Fault("cannot close a running coroutine from a call that the host has made");
  const hasFailed = yield* closeOwnVariables(vm, threads.current);
  replaceAllFrames(vm);
  return hasFailed ? RAISED : 0;
}

export const close: Native = (frame) => {
  const isOwn =
    frame.top === 0 ||
    (frame.typeOf(1) === "thread" && frame.address(1) === vmOf(frame).threads.current);
  return isOwn ? closeItself(frame) : closeAnother(frame);
};

Object.assign(close, { continuations: afterClosing(giveClosed) });
