/**
 * The calls that only a job's threads can be waiting under, since no coroutine may yield across them: those of
 * library functions that have a continuation, and message handlers. Forks and snapshots share this.
 */

import { decodeUtf8 } from "../../../lang/bytes.ts";
import { continuationOf } from "../../../stdlib/continuations.ts";
import { namesOfFunctions } from "../../../stdlib/named-functions.ts";
import { Closure } from "../../heap/objects.ts";
import { Site } from "../../heap/stack.ts";
import type { Completion, Continuation, Native, Resumable } from "../../runtime/frames/native.ts";
import { CALL_REQUEST } from "../../runtime/frames/slot-frame.ts";
import type { Activation } from "../../runtime/threads/activation.ts";
import { type Level, topLevel } from "../../runtime/threads/call-stack.ts";
import type { Vm } from "../../runtime/vm.ts";
import { gsub } from "../../../stdlib/string/gsub.ts";

/** One frame of a snapshot. */
export interface SavedFrame {
  readonly level: Level;
  /**
   * For a message handler's frame: the levels from it down to the callee of its `xpcall`, which is `level`. The
   * error is going to end them all, so only their variables to close are saved.
   */
  readonly doomed?: readonly Level[];
}

/** Returns a thread's frames, innermost first. */
export function framesToSave(vm: Vm, thread: number): SavedFrame[] {
  const frames: SavedFrame[] = [];
  for (let level = topLevel(vm, thread); level; level = level.below) {
    const doomed =
      !level.loaded && level.activation?.internalCall === "handler" ? [level] : undefined;
    while (doomed && level.returnTo !== Site.xpcall) doomed.push((level = level.below as Level));
    frames.push(doomed ? { level, doomed } : { level });
  }
  return frames;
}

export function nativeOf({ natives, memory }: Vm, closure: number): Native {
  return natives.values[memory.get(closure, Closure.native)] as Native;
}

/** Returns a library function's activation, if that has made a call which only a continuation can go on from. */
export function unyieldingIn({ level, doomed }: SavedFrame): Activation | undefined {
  const activation = level.loaded || doomed ? undefined : level.activation;
  return activation?.steps && activation.isNonYieldable ? activation : undefined;
}

/** Asks a continuation about the slots of a frame that is not the running one. */
export function fitsAt({ frame }: Vm, each: Continuation, base: number, end: number): boolean {
  const running = { base: frame.base, end: frame.end };
  Object.assign(frame, { base, end });
  const fits = each.fits(frame);
  Object.assign(frame, running);
  return fits;
}

function canGoOn(vm: Vm, level: Level, { internalCall, progress }: Activation): boolean {
  if (internalCall) return false;
  const native = nativeOf(vm, level.closure);
  const continuation = continuationOf(native, progress);
  // The slots of `gsub` fit only once they have been saved.
  if (!continuation || native === gsub) return continuation !== undefined;
  return fitsAt(vm, continuation, level.frame, level.end);
}

/** Says what a thread waits under, and where, if a copy could not go on from that. */
export function obstacleIn(vm: Vm, frames: readonly SavedFrame[]): string | undefined {
  for (const frame of frames) {
    const { level } = frame;
    const activation = unyieldingIn(frame);
    if (!activation || canGoOn(vm, level, activation)) continue;
    const inSnapshots = namesOfFunctions(vm.frame).get(nativeOf(vm, level.closure));
    // Such as "load text", which is the sandbox's `load`.
    const name = inSnapshots?.replace(/^(sandbox|environment)\.| .*/g, "") ?? level.name?.name;
    const what = activation.internalCall ? `a ${activation.internalCall}` : `'${name ?? "?"}'`;
    let caller = level.caller;
    while (caller && !caller.loaded) caller = caller.caller;
    const position = decodeUtf8(caller?.position.slice(0, -": ".length) ?? "");
    return `waiting under ${what}${position && `, called at ${position}`}`;
  }
  return undefined;
}

function* goOn({ frame }: Vm, continuation: Continuation): Resumable<Completion> {
  const rest = continuation.goOn(frame, yield CALL_REQUEST);
  return typeof rest === "object" ? yield* rest : rest;
}

/** Returns a generator that waits for its call to return, as the original does. */
export function stepsOf(vm: Vm, continuation: Continuation): Resumable<Completion> {
  const steps = goOn(vm, continuation);
  steps.next();
  return steps;
}

/** In a fork, gives the library functions that a thread waits under their continuations. */
export function continueCalls(vm: Vm, thread: number): void {
  for (const frame of framesToSave(vm, thread)) {
    const activation = unyieldingIn(frame);
    if (!activation) continue;
    const continuation = continuationOf(nativeOf(vm, frame.level.closure), activation.progress);
    activation.steps = stepsOf(vm, continuation as Continuation);
  }
}
