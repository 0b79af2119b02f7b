/**
 * Builds a thread's stack. The kernel trusts its stacks, so every frame is checked against its
 * function's code, and the links between them are worked out here and never read.
 */

import type { Opcode } from "../../../lang/opcodes.ts";
import { instructionAt } from "../../../lang/prototype.ts";
import { continuationOf } from "../../../stdlib/continuations.ts";
import { Thread, ThreadStatus } from "../../heap/objects.ts";
import { Anchor, Link, LinkFlag, Site } from "../../heap/stack.ts";
import { LoadedFunction } from "../../kernel/loaded-function.ts";
import { caseWithRole } from "../../kernel/machine.ts";
import { controlInstruction, ENTER } from "../../kernel/routines.ts";
import { MAX_WITH_HANDLERS } from "../../runtime/driver/driver-calls.ts";
import { resumptionOf } from "../../runtime/driver/resumption.ts";
import { MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import { ALL_RESULTS, FREE_SLOTS } from "../../runtime/frames/native.ts";
import { link } from "../../runtime/loading/linker.ts";
import { Activation } from "../../runtime/threads/activation.ts";
import { Vm } from "../../runtime/vm.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { Memory } from "../../value/memory.ts";
import { CoroutineState, damaged, FrameTag, ValueTag, Waiting } from "./format.ts";
import { positionsOf } from "./positions.ts";
import { ByteReader } from "./streams.ts";
import { fitsAt, nativeOf, stepsOf } from "./waiting-calls.ts";

export interface ThreadReader {
  readonly vm: Vm;
  readonly input: ByteReader;
  /** Reads a value, or a cell if `isCell`, into the heap or a stack. It never collects. */
  valueInto(address: number, isCell?: boolean): void;
  /** Reads a value that has to be of this kind, and gives its address. */
  object(kind: Kind): number;
  /** Returns the address of one of the VM's own objects, unless an earlier head stood for it too. */
  claim(address: number): number;
  /** The threads that have been read which only a job can have. Each has to be claimed by one of its tasks. */
  readonly jobThreads: Map<number, RestoredThread>;
}

export interface RestoredThread {
  readonly state: number;
  /** The coroutine that it has resumed, or 0. */
  readonly resumed: number;
}

const MAX_TRACEBACK = { lines: 32, lineBytes: 4096 } as const;
const SWITCHES: Partial<Record<number, "coroutine.resume" | "coroutine.wrapped">> = {
  [FrameTag.resume]: "coroutine.resume",
  [FrameTag.wrapped]: "coroutine.wrapped",
};
const COMPARISONS: readonly Opcode[] = ["eq", "lt", "le"];

class StackBuilder {
  private readonly memory: Memory;
  /** `end` is the offset in the stack where the next link goes, and `returnTo` is where that link will return to. */
  private end = WORD;
  private returnTo: number = Site.coroutineEnd;
  /** Whether the frame that was built last catches the errors of the next. */
  private catches = false;
  /** The tag of the frame that was read last. */
  tag = -1;

  constructor(
    private readonly reader: ThreadReader,
    private readonly thread: number,
    private readonly isInJob: boolean,
  ) {
    this.memory = reader.vm.memory;
    this.memory.set(thread, Thread.frame, 0);
    this.memory.set(thread, Thread.top, this.at(0));
  }

  /** Returns false after the last frame. */
  readFrame(): boolean {
    const { reader, memory, thread } = this;
    const { catches, tag: tagBelow } = this;
    const tag = (this.tag = reader.input.byte());
    if (
      tag > (this.isInJob ? FrameTag.parked : FrameTag.closer) ||
      (this.isInJob && tag === FrameTag.yield)
    )
      throw damaged("a frame is of an unknown kind");
    this.catches = tag === FrameTag.pcall || tag === FrameTag.xpcall;
    if (tag === FrameTag.closer) {
      if (!catches) throw damaged("variables are being closed with no call to catch the error");
      const frame = this.readPlainFrame(reader.vm.hiddenClosure, 2, Infinity);
      const closableCount = (this.end - frame) / WORD - 2;
      this.callFromActivation(frame, { internalCall: "closer", closableCount });
      return true;
    }
    if (tag === FrameTag.handler) {
      if (tagBelow !== FrameTag.xpcall) throw damaged("a message handler has no xpcall");
      const frame = this.readPlainFrame(reader.vm.hiddenClosure, 0, Infinity);
      const closableCount = (this.end - frame) / WORD - 1;
      const fields = { internalCall: "handler", closableCount, wanted: 1 } as const;
      this.callFromActivation(frame, fields).setNonYieldable(reader.vm, thread, true);
      return true;
    }

    const closure = reader.object(Kind.function);
    const loaded = reader.vm.functions.ofClosure(closure);
    if ((tag === FrameTag.lua) !== (loaded !== undefined))
      throw damaged("a frame has the wrong kind of function");
    if (loaded) this.readLuaFrame(closure, loaded);
    else if (tag === FrameTag.library) {
      const isProtected = reader.input.byte() !== 0;
      const wanted = reader.input.count(FREE_SLOTS) + ALL_RESULTS;
      this.callFromActivation(this.readPlainFrame(closure, 0, Infinity), { isProtected, wanted });
      this.catches = isProtected;
    } else if (tag <= FrameTag.pairs) {
      const count = Number(tag === FrameTag.xpcall);
      this.readPlainFrame(closure, count, count);
      this.returnTo =
        tag === FrameTag.pcall ? Site.pcall : tag === FrameTag.xpcall ? Site.xpcall : Site.pairs;
      memory.add(thread, Thread.protectedCalls, Number(this.catches));
    } else if (tag === FrameTag.continuation) this.readContinuation(closure);
    else this.readPlainFrame(closure, 0, tag === FrameTag.parked ? Infinity : 0);
    return tag !== FrameTag.yield && tag < FrameTag.resume;
  }

  /** Begins a task's thread with the host's frame. That holds the task's outcome once it `hasEnded`, and else calls the next. */
  readHostFrame(hasEnded: boolean): void {
    const { vm } = this.reader;
    this.returnTo = Site.driver;
    const frame = hasEnded
      ? this.readPlainFrame(vm.hostClosure, 0, Infinity)
      : this.addLink(vm.hostClosure);
    const boundary = new Activation(frame, undefined);
    vm.threads.stateOf(this.thread).activations.push(boundary);
    if (hasEnded) return;
    this.endFrame(frame);
    Object.assign(boundary, { callSlot: 1, wanted: ALL_RESULTS, isProtected: true });
    boundary.setNonYieldable(vm, this.thread, true);
    this.addAnchor(frame, 0, Site.driver);
    this.catches = true;
  }

  private readContinuation(closure: number): void {
    const { vm, input } = this.reader;
    const progress = input.count();
    const continuation = continuationOf(nativeOf(vm, closure), progress);
    const frame = this.readPlainFrame(closure, 0, Infinity);
    if (!continuation || !fitsAt(vm, continuation, this.at(frame), this.at(this.end)))
      throw damaged("a library function cannot go on from its frame");
    const { results: wanted = 1, isProtected = false } = continuation;
    const activation = this.callFromActivation(frame, { progress, wanted, isProtected });
    activation.steps = stepsOf(vm, continuation);
    activation.setNonYieldable(vm, this.thread, true);
    this.catches = isProtected;
  }

  /** Reads all that is left of the stack of a failed coroutine or a cancelled task: the variables to close. */
  readClosables(): void {
    const { vm } = this.reader;
    const frame = this.readPlainFrame(vm.hiddenClosure, 0, Infinity);
    const activation = new Activation(frame, undefined);
    activation.closableCount = (this.end - frame) / WORD - 1;
    if (activation.closableCount > 0) vm.threads.stateOf(this.thread).activations.push(activation);
  }

  private at(offset: number): number {
    return this.memory.get(this.thread, Thread.stack) + offset;
  }

  /** Growing the stack may collect, so the frames so far have to be whole. */
  private reserve(bytes: number): void {
    const { threads } = this.reader.vm;
    if (!threads.canReach(this.thread, this.at(this.end + bytes)))
      throw damaged("a stack is too deep");
    // A stack that moves keeps only what is below its top, and an anchor may be waiting above that.
    const anchor = this.memory.words[this.at(this.end - WORD) >> 3];
    threads.growTo(this.thread, this.at(this.end + bytes));
    this.memory.words[this.at(this.end - WORD) >> 3] = anchor;
  }

  private addLink(closure: number, flags = 0): number {
    const frame = this.end;
    this.memory.set(this.at(frame), Link.returnTo, this.returnTo | flags);
    this.memory.set(this.at(frame), Link.closure, closure);
    this.end += WORD;
    return frame;
  }

  /** Adds the anchor that a call needs when no call instruction makes it. */
  private addAnchor(frame: number, pc: number, site: number): void {
    this.memory.set(this.at(this.end), Anchor.pc, pc);
    this.memory.set(this.at(this.end), Anchor.distance, this.end - frame);
    this.end += WORD;
    this.returnTo = site;
  }

  private readSlots(count: number, cells: readonly number[] = []): void {
    for (let slot = 0; slot < count; slot++, this.end += WORD)
      this.reader.valueInto(this.at(this.end), cells.includes(slot));
  }

  private endFrame(frame: number): void {
    this.memory.set(this.thread, Thread.frame, this.at(frame));
    this.memory.set(this.thread, Thread.top, this.at(this.end));
  }

  private readPlainFrame(closure: number, least: number, most: number): number {
    const count = this.reader.input.length();
    if (count < least || count > most) throw damaged("a frame has the wrong number of values");
    this.reserve((count + 2) * WORD);
    const frame = this.addLink(closure);
    this.readSlots(count);
    this.endFrame(frame);
    return frame;
  }

  private callFromActivation(frame: number, fields: Partial<Activation>): Activation {
    const { vm } = this.reader;
    const { activations } = vm.threads.stateOf(this.thread);
    if (activations.length >= MAX_WITH_HANDLERS)
      throw damaged("too many library functions are waiting");
    const activation = Object.assign(new Activation(frame, undefined), fields);
    activation.callSlot = (this.end - frame) / WORD;
    activation.steps = resumptionOf(vm, activation);
    activations.push(activation);
    vm.frame.heldBytes = 0;
    activation.countHoldings(vm);
    this.addAnchor(frame, 0, Site.driver);
    return activation;
  }

  private readLuaFrame(closure: number, loaded: LoadedFunction): void {
    const { input, vm } = this.reader;
    const { isVararg, parameterCount, frameSize } = loaded.prototype;
    if (!loaded.isLinked && !link(vm, loaded)) throw MEMORY_FAULT;
    const flags = input.byte() === 0 ? 0 : LinkFlag.tailCalled;
    const extras = isVararg ? input.length() : 0;
    // The stack's size depends on what follows the extra arguments, so they are skipped now and read later.
    const start = input.at;
    for (let skipped = 0; skipped < extras; skipped++) skipValue(input);
    const position = { line: input.count(), operation: input.name(), ordinal: input.count() };
    const waiting = input.byte();
    const progress = waiting === Waiting.chain ? input.count() : 0;
    const count = input.length();
    const valuesAt = input.at;

    const positions = positionsOf(loaded.prototype);
    const index = positions.indexOf(position);
    if (index === undefined) throw damaged("a frame is at a place that its function does not have");
    const site = siteFor(loaded, index, waiting, count, progress);
    if (site === undefined) throw damaged("a frame does not fit its place");

    this.reserve((parameterCount + extras + Math.max(frameSize, count) + 6) * WORD);
    let frame = this.addLink(closure, flags);
    if (isVararg) {
      for (let slot = 0; slot < parameterCount; slot++, this.end += WORD)
        this.memory.setNil(this.at(this.end));
      input.at = start;
      this.readSlots(extras);
      this.addAnchor(frame, 0, Site.vararg);
      frame = this.addLink(closure);
    }
    input.at = valuesAt;
    this.readSlots(count, positions.cellsAt(index));
    this.endFrame(frame);
    if (loaded.hasClosables) this.memory.set(this.thread, Thread.closableLimit, frame);

    if (waiting === Waiting.call) this.returnTo = site;
    else this.addAnchor(frame, loaded.addressOf(index), site);
    if (waiting !== Waiting.chain) return;
    const internalCall = this.addLink(vm.hiddenClosure);
    this.endFrame(internalCall);
    const wanted = Number(loaded.formatAt(index).opcode === "concat");
    this.callFromActivation(internalCall, {
      internalCall: "operator",
      isInterruption: true,
      progress,
      wanted,
    });
  }
}

/** Returns the site that the callee returns to, or undefined if the instruction cannot wait in that way with `count` values. */
function siteFor(
  loaded: LoadedFunction,
  index: number,
  waiting: number,
  count: number,
  progress: number,
): number | undefined {
  const { opcode, definition, spec } = loaded.formatAt(index);
  const instruction = instructionAt(loaded.prototype, index);
  if (waiting === Waiting.call)
    return definition.calls && count === instruction.slot ? loaded.addressOf(index + 1) : undefined;
  if (waiting === Waiting.chain) {
    const fits =
      opcode === "concat"
        ? count === instruction.depth && progress <= instruction.count - 2
        : opcode === "closeOpen" && count >= instruction.depth;
    return fits ? Site.driver : undefined;
  }
  if (!caseWithRole(definition, "metamethod") || count !== loaded.scratchSlot(index))
    return undefined;
  if (waiting === Waiting.negatedMetamethod)
    return opcode === "le" ? Site.negatedBranch : undefined;
  if (waiting !== Waiting.metamethod) return undefined;
  return COMPARISONS.includes(opcode) ? Site.branch : spec.output ? Site.store : Site.discard;
}

function skipValue(input: ByteReader): void {
  const tag = input.byte();
  if (tag === ValueTag.wide || tag === ValueTag.float) input.take(8);
  else if (tag > ValueTag.true) input.count(Number.MAX_SAFE_INTEGER);
}

/** `thread` is new, and has not started. */
export function readThread(reader: ThreadReader, thread: number): void {
  const { memory, kernel, threads } = reader.vm;
  const { input } = reader;
  const state = input.byte();
  if (state === CoroutineState.fresh)
    return kernel.resetThread(thread, reader.object(Kind.function), Site.coroutineEnd);
  if (state === CoroutineState.finished) return threads.discard(thread);
  if (state > CoroutineState.endedTask) throw damaged("a coroutine is in an unknown state");

  const hasFailed = state === CoroutineState.failed;
  if (hasFailed) reader.valueInto(thread + Thread.error);
  if (hasFailed && input.version > 1) {
    const readLine = (): string => input.string(MAX_TRACEBACK.lineBytes);
    threads.stateOf(thread).savedTraceback = input.list(readLine, MAX_TRACEBACK.lines);
  }
  const isInJob = state >= CoroutineState.resumed;
  const builder = new StackBuilder(reader, thread, isInJob);
  if (state >= CoroutineState.task) builder.readHostFrame(state === CoroutineState.endedTask);
  if (hasFailed || state === CoroutineState.cancelledTask) builder.readClosables();
  else if (state !== CoroutineState.endedTask) while (builder.readFrame());
  const used = memory.get(thread, Thread.top) - memory.get(thread, Thread.stack);
  if (threads.stateOf(thread).activations.some(({ closableCount }) => closableCount > 0))
    memory.set(thread, Thread.closableLimit, used);
  const switching = SWITCHES[builder.tag];
  const status = hasFailed ? ThreadStatus.failed : ThreadStatus.suspended;
  memory.set(
    thread,
    Thread.pc,
    isInJob && !switching ? ENTER : controlInstruction(switching ?? "coroutine.yield"),
  );
  memory.set(thread, Thread.status, isInJob ? ThreadStatus.active : status);
  if (isInJob)
    reader.jobThreads.set(thread, { state, resumed: switching ? reader.object(Kind.thread) : 0 });
}
