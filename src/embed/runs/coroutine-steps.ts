/** The library functions through which the host resumes and closes a coroutine, which is in slot 1. */

import { Fault, ValueFault } from "../../runtime/errors/faults.ts";
import { ALL_RESULTS, type Frame, type Resumable } from "../../runtime/frames/native.ts";
import {
  closeCoroutine,
  closeIfPlain,
  resumeProblem,
  statusOf,
} from "../../runtime/threads/coroutines.ts";
import { vmOf } from "../../runtime/vm.ts";
import { pushKept } from "../../../stdlib/library.ts";
import { Thread } from "../../heap/objects.ts";
import { Kind } from "../../value/layout.ts";

/** The kernel does the resuming. It calls this only when it cannot, to get the message. */
function refuseToResume(frame: Frame): number {
  frame.pushBoolean(false);
  frame.pushString(resumeProblem(vmOf(frame), frame.address(1)));
  return 2;
}

/** Returns what the coroutine yields or returns, and raises what it raises. */
export function* resumeForHost(frame: Frame): Resumable {
  const count = frame.top;
  if (!frame.reserve(count + 1)) throw new Fault("too many arguments to resume", 0);
  const makeResume = (): number => frame.pushBuiltin("coroutine.resume", refuseToResume);
  const succeeded = pushKept(frame, "host.coroutine.resume", Kind.function, makeResume);
  for (let slot = 1; slot <= count; slot++) frame.pushCopy(slot);
  yield frame.call(succeeded, ALL_RESULTS);
  if (!frame.isTruthy(succeeded)) throw new ValueFault(succeeded + 1);
  return frame.top - succeeded;
}

/** Raises the error of a `__close` handler, but not the one that the coroutine had already died of. */
export function* closeForHost(frame: Frame): Resumable {
  const vm = vmOf(frame);
  const status = statusOf(vm, frame.address(1));
  if (status === "running" || status === "normal")
    throw new Fault(`cannot close a ${status} coroutine`, 0);
  if (closeIfPlain(vm, frame.address(1))) return 0;
  const earlier = vm.frame.pushFrom(frame.address(1) + Thread.error);
  const error = yield* closeCoroutine(vm, 1);
  if (error === 0 || (status === "dead" && frame.rawEquals(error, earlier))) return 0;
  throw new ValueFault(error);
}
