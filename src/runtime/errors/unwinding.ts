/**
 * Errors: find the call that catches one, run its message handler, close the variables in between,
 * and hand over the value. Handlers are Lua, so those steps run as internal calls on the same stack.
 */

import { type ByteString, encodeUtf8 } from "../../../lang/bytes.ts";
import { Thread, ThreadStatus } from "../../heap/objects.ts";
import { CALL_SIZE, Link, linkBelow, returnAddress, Site, slotOffset } from "../../heap/stack.ts";
import { StateIndex } from "../../heap/statics.ts";
import { storeReference } from "../../heap/stores.ts";
import { callFormat } from "../../kernel/format.ts";
import { Steps } from "../../kernel/fuel-prices.ts";
import { CallCache } from "../../kernel/opcodes/calls.ts";
import { controlInstruction } from "../../kernel/routines.ts";
import { Kind, WORD } from "../../value/layout.ts";
import type { DriverControls } from "../driver/controls.ts";
import { closeVariable } from "../driver/slow-paths.ts";
import type { Watcher } from "../driver/watcher.ts";
import { CLOSED, type Completion, HANDLED, type Resumable } from "../frames/native.ts";
import { SlotFrame } from "../frames/slot-frame.ts";
import { type Level, levelAt, topLevel } from "../threads/call-stack.ts";
import { addPosition, type CoroutineHost, rethrowFromWrapped } from "../threads/coroutines.ts";
import type { VmCore } from "../vm-core.ts";
import { ArgumentFault, Fault, FinalFault, HostFault, ValueFault } from "./faults.ts";
import { type LimitTracebackHost, traceOfThread } from "./limit-traceback.ts";
import { stackFrames } from "./stack-frames.ts";
import { NO_TRACE } from "./trace.ts";
import { argumentMessage, traceback, type TracebackHost } from "./traceback.ts";

export interface UnwinderHost extends CoroutineHost, LimitTracebackHost {
  readonly driver: DriverControls;
  readonly watcher: Watcher | undefined;
}

const FAULT_TYPES = [Fault, ArgumentFault, ValueFault, FinalFault, HostFault];

export function isLuaFault(thrown: unknown): boolean {
  return FAULT_TYPES.some((type) => thrown instanceof type);
}

export function messageOf(vm: TracebackHost, fault: Fault | ArgumentFault | HostFault): ByteString {
  if (fault instanceof ArgumentFault) return messageOf(vm, new Fault(argumentMessage(vm, fault)));
  if (fault instanceof HostFault) {
    const message = encodeUtf8(hostMessage(fault.error));
    return fault.isVerbatim ? message : messageOf(vm, new Fault(message));
  }
  const level = levelAt(vm, fault.level);
  const isStripped = fault.level === 0 && level?.loaded?.chunk.stripped;
  return (
    (isStripped ? `?:${vm.version.unknownLine ?? -1}: ` : (level?.position ?? "")) + fault.message
  );
}

export function hostMessage(error: unknown): string {
  try {
    const message = (error as Partial<Error> | null | undefined)?.message;
    return typeof message === "string" ? message : String(error);
  } catch {
    return "a host function failed";
  }
}

/** The addresses of the variables that a level has yet to close, innermost first. */
export function closablesOf({ memory, meter }: VmCore, level: Level): number[] {
  const slots: number[] = [];
  if (level.loaded?.hasClosables) {
    meter.chargeOverhead(level.loaded.prototype.locals.length >> 3);
    const { index } = level;
    for (const { closes, start, end, slot } of level.loaded.prototype.locals) {
      if (closes && start <= index && index < end) slots.unshift(level.frame + slotOffset(slot));
    }
  } else if (!level.loaded && level.isHidden) {
    const count = level.activation?.closableCount ?? 0;
    for (let slot = count; slot >= 1; slot--) slots.push(level.frame + slot * WORD);
  }
  return slots.filter((slot) => slot < level.end && memory.kindAt(slot) > Kind.false);
}

/** The internal call that closes the variables in its first slots, with the error above them. Those that are closed are nil. */
export function* closeVariables(frame: SlotFrame, count: number): Resumable<Completion> {
  for (let slot = count; slot >= 1; slot--)
    if (!frame.isNil(slot)) yield* closeVariable(frame, slot, count + 1);
  return CLOSED;
}

interface Catch {
  /** The link of the protected call's callee; or 0 if the coroutine has no such call. */
  readonly link: number;
  readonly site: number;
  readonly isHost: boolean;
  readonly closables: number[];
}

export class Unwinder {
  constructor(private readonly vm: UnwinderHost) {}

  /** Starts an error on its way, from where the running thread is. */
  raise(fault: unknown): void {
    const { vm } = this;
    const { frame, memory } = vm;
    frame.charge(Steps.raiseError);
    if (fault instanceof FinalFault) {
      memory.setReference(frame.end, Kind.string, vm.finalMessages[fault.message]);
      frame.end += WORD;
    } else if (fault instanceof ValueFault) {
      if (fault.slot !== frame.top) frame.pushCopy(fault.slot);
    } else {
      const message = messageOf(vm, fault as Fault);
      if (fault instanceof HostFault) vm.driver.run.cause = { error: fault.error, message };
      frame.pushString(message);
    }

    const found = this.findCatch();
    if (found.isHost) this.noteForHost(fault instanceof FinalFault);
    if (fault instanceof FinalFault) return this.unwind();
    const watching = vm.watcher?.atError();
    const hasHandler = found.site === Site.xpcall;
    if (!hasHandler && !watching) return this.unwind();
    // The handler's slot, numbered from the frame that `interrupt` is about to put above this one and an anchor.
    const handler = hasHandler ? (found.link - WORD - frame.end - WORD) / WORD : 0;
    vm.driver.interrupt("handler", this.handle(handler, watching));
  }

  /** After the kernel has stopped with `Signal.raised`. */
  raiseHeld(): void {
    const { frame, memory } = this.vm;
    const error = frame.pushFrom(StateIndex.error << 2);
    const level = memory.i32[StateIndex.errorLevel];
    // Where a tail call leaves a level behind, that level has no position.
    const isLost =
      level === 2 && this.vm.version.tailCallCounts && levelAt(this.vm, 1)?.isTailCalled;
    if (level !== 0 && !isLost) addPosition(this.vm, level);
    this.raise(new ValueFault(error));
  }

  /** Goes on once the message handler has run. The error is on top. */
  unwind(): void {
    const { frame, version } = this.vm;
    const { nilError } = version;
    if (nilError && frame.isNil(frame.top)) frame.pushString(nilError);
    const { link, closables } = this.findCatch();
    if (link === 0) this.failCoroutine();
    else this.unwindTo(link, closables);
  }

  /** Closes the variables at these addresses, innermost first, and fails the protected call whose callee has that link. */
  unwindTo(link: number, closables: number[]): void {
    const { vm } = this;
    const { frame, memory, threads } = vm;
    const error = frame.end - WORD;
    const offset = link - memory.i32[StateIndex.stack];
    threads.dropActivations(threads.current, offset);
    const closableLimit = memory.get(threads.current, Thread.closableLimit);
    memory.set(threads.current, Thread.closableLimit, Math.min(closableLimit, offset - 1));

    // The variables are closed from the failed callee's frame, so the same protected call catches an error in `__close`.
    memory.set(link, Link.closure, vm.hiddenClosure);
    frame.base = link;
    frame.end = link + WORD;
    for (const slot of closables.reverse()) frame.pushFrom(slot);
    frame.pushFrom(error);
    if (closables.length === 0) return this.deliver();
    vm.driver.activate(closeVariables(frame, closables.length), "closer").closableCount =
      closables.length;
  }

  /** Returns the error on top from the protected call whose callee had the running frame. */
  deliver(): void {
    const { frame, memory, driver, threads } = this.vm;
    const error = frame.end - WORD;
    const site = memory.get(frame.base, Link.returnTo) & ~7;
    const callee = frame.base;
    frame.base = linkBelow(memory, callee);
    if (site === Site.driver) {
      frame.end = callee - WORD;
      frame.pushFrom(error);
      threads.endOverflow();
      return driver.wake(false);
    }
    memory.add(threads.current, Thread.protectedCalls, -1);
    memory.u8[
      returnAddress(memory, frame.base) - CALL_SIZE + callFormat().cache + CallCache.declined
    ] = 1;
    memory.setReference(frame.base + WORD, Kind.false, 0);
    frame.end = frame.base + 2 * WORD;
    frame.pushFrom(error);
    threads.endOverflow();
    driver.returnSlots();
  }

  private findCatch(): Catch {
    const closables: number[] = [];
    for (let level = topLevel(this.vm); level;) {
      for (const slot of closablesOf(this.vm, level)) closables.push(slot);
      const { link, returnTo: site, below } = level;
      const caller = site === Site.driver ? below?.activation : undefined;
      if (site === Site.pcall || site === Site.xpcall || caller?.isProtected) {
        return { link, site, closables, isHost: caller !== undefined && !caller.steps };
      }
      level = below;
    }
    return { link: 0, site: 0, closables, isHost: false };
  }

  /** The stack is about to go, so this is the last chance to describe it. */
  private noteForHost(isFinal: boolean): void {
    const { vm } = this;
    const { run } = vm.driver;
    run.trace = NO_TRACE;
    run.trace = isFinal
      ? traceOfThread(vm)
      : { traceback: traceback(vm, vm.threads.current, 0), frames: stackFrames(vm) };
  }

  /** Without a handler, `handlerSlot` is 0. */
  private *handle(handlerSlot: number, watching?: Resumable<void>): Resumable<Completion> {
    const { frame } = this.vm;
    if (watching) yield* watching;
    const handler = handlerSlot && frame.pushCopy(handlerSlot);
    frame.pushCopy(-2);
    if (handler) yield frame.call(handler, 1);
    return HANDLED;
  }

  /** A coroutine that fails keeps its stack, for a traceback and for `coroutine.close`. */
  private failCoroutine(): void {
    const { frame, memory, kernel, threads, driver } = this.vm;
    const failed = threads.current;
    const resumer = memory.get(failed, Thread.resumer);
    frame.end -= WORD;
    kernel.storeInHeap(failed + Thread.error, frame.end);
    memory.set(failed, Thread.status, ThreadStatus.failed);
    storeReference(this.vm, failed, Thread.resumer, 0);
    for (const activation of threads.currentState.activations) activation.release(this.vm);
    threads.switchTo(resumer);
    if (memory.i32[StateIndex.pc] === controlInstruction("coroutine.wrapped")) {
      driver.activate(rethrowFromWrapped(this.vm, frame.pushReference(Kind.thread, failed)));
      return;
    }
    frame.pushBoolean(false);
    frame.pushFrom(failed + Thread.error);
    driver.returnSlots();
  }
}
