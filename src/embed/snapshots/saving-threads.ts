/** Writes a thread: its state, and if it is waiting, its frames from the outermost in. */

import type { Prototype } from "../../../lang/prototype.ts";
import { stateOfLibraries } from "../../../stdlib/library.ts";
import { gsub } from "../../../stdlib/string/gsub.ts";
import { GsubSlot } from "../../../stdlib/string/gsub.wasm.ts";
import { Shape, Table, Thread, ThreadStatus } from "../../heap/objects.ts";
import { isAnchored, Link, Site, slotOffset } from "../../heap/stack.ts";
import { LoadedFunction } from "../../kernel/loaded-function.ts";
import { ForIn } from "../../kernel/opcodes/loops.ts";
import { controlInstruction } from "../../kernel/routines.ts";
import { tracebackLines } from "../../runtime/errors/traceback.ts";
import { closablesOf } from "../../runtime/errors/unwinding.ts";
import { ALL_RESULTS } from "../../runtime/frames/native.ts";
import { sandboxNaming, usualNaming } from "../../runtime/loading/chunk-names.ts";
import { Level, topLevel } from "../../runtime/threads/call-stack.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { CoroutineState, FrameTag, ValueTag, Waiting } from "./format.ts";
import type { Edge } from "./graph.ts";
import { positionsOf } from "./positions.ts";
import { ByteWriter } from "./streams.ts";
import { framesToSave, nativeOf, type SavedFrame, unyieldingIn } from "./waiting-calls.ts";

export interface ThreadWriter {
  readonly vm: Vm;
  readonly out: ByteWriter;
  value(slot: number, edge: Edge): void;
  integer(value: number): void;
  object(kind: Kind, address: number, edge: Edge): void;
  /** Writes the first `length` bytes of a string that nothing else refers to. */
  startOf(string: number, length: number): void;
  readonly jobThreads: ReadonlyMap<number, JobThread>;
}

/** What a thread is to its job. */
export interface JobThread {
  readonly state: number;
  /** The coroutines above it in its task, of which it has resumed the first. */
  readonly above: readonly number[];
}

const TAGS_BY_SITE = new Map<number, number>([
  [Site.pcall, FrameTag.pcall],
  [Site.xpcall, FrameTag.xpcall],
  [Site.pairs, FrameTag.pairs],
]);

function writeSlots(writer: ThreadWriter, start: number, end: number, edge: Edge): void {
  writer.out.count((end - start) / WORD);
  for (let slot = start; slot < end; slot += WORD) writer.value(slot, edge);
}

/** A loop over `next` keeps its place as a position in the table. This writes the key that it stands for. */
function writeLastKey(writer: ThreadWriter, table: number, position: number): void {
  const { memory } = writer.vm;
  const size = memory.get(table, Table.arraySize);
  const shape = memory.get(table, Table.shape);
  const end = Math.min((position - size) * WORD, memory.get(shape, Shape.used));
  for (let entry = end - WORD; entry >= 0; entry -= WORD) {
    const key = shape + Shape.SIZE + entry;
    if (memory.kindAt(key) !== Kind.none) return writer.value(key, " > a loop's key");
  }
  if (size > 0) writer.integer(Math.min(position, size));
  else writer.out.byte(ValueTag.nil);
}

function writeValues(writer: ThreadWriter, level: Level, prototype: Prototype): void {
  const { frame, end, index } = level;
  const { memory, kernel } = writer.vm;
  const at = (slot: number): number => frame + slotOffset(slot);
  const count = (end - frame) / WORD - 1;
  const loops = positionsOf(prototype).loops.filter(
    ({ start, end, slot }) =>
      start < index &&
      index < end &&
      slot + ForIn.position < count &&
      memory.kindAt(at(slot + ForIn.state)) === Kind.table &&
      kernel.numberAt(at(slot + ForIn.position)) > 0,
  );
  const locals = prototype.locals.filter(({ start, end }) => start <= index && index < end);
  writer.out.count(count);
  for (let slot = 0; slot < count; slot++) {
    const loop = loops.find(
      (each) => slot === each.slot + ForIn.control || slot === each.slot + ForIn.position,
    );
    const name = locals.find((each) => each.slot === slot)?.name;
    if (!loop) writer.value(at(slot), name ? ` > local '${name}'` : " > a pending value");
    else if (slot === loop.slot + ForIn.position) writer.integer(0);
    else {
      const table = memory.addressAt(at(loop.slot + ForIn.state));
      writeLastKey(writer, table, kernel.numberAt(at(loop.slot + ForIn.position)));
    }
  }
}

function writeLuaFrame(writer: ThreadWriter, level: Level, callee: Level): void {
  const { out } = writer;
  const { prototype } = level.loaded as LoadedFunction;
  out.byte(FrameTag.lua);
  writer.object(Kind.function, level.closure, " > a running function");
  out.byte(Number(level.isTailCalled));
  const extras = level.link + slotOffset(prototype.parameterCount);
  if (prototype.isVararg) writeSlots(writer, extras, level.frame - WORD, " > '...'");

  const { line, operation, ordinal } = positionsOf(prototype).positionOf(level.index);
  out.count(line);
  out.name(operation);
  out.count(ordinal);
  const site = callee.returnTo;
  if (site === Site.driver) {
    out.byte(Waiting.chain);
    out.count(callee.activation?.progress ?? 0);
  } else if (site === Site.negatedBranch) out.byte(Waiting.negatedMetamethod);
  else out.byte(isAnchored(site) ? Waiting.metamethod : Waiting.call);
  writeValues(writer, level, prototype);
}

/** The room in its buffer has whatever was in that memory before, so only the text so far is written. */
function writeGsubSlots(writer: ThreadWriter, { frame }: Level): void {
  const { memory, kernel } = writer.vm;
  const at = (slot: number): number => frame + slot * WORD;
  writer.out.count(GsubSlot.textLength);
  for (let slot = 1; slot <= GsubSlot.textLength; slot++) {
    if (slot !== GsubSlot.buffer) writer.value(at(slot), " > an argument of gsub");
    else writer.startOf(memory.addressAt(at(slot)), kernel.numberAt(at(GsubSlot.textLength)));
  }
}

/** `levels` are innermost first. */
function writeClosables(writer: ThreadWriter, levels: readonly Level[]): void {
  const closables = levels.flatMap((level) => closablesOf(writer.vm, level)).reverse();
  writer.out.count(closables.length);
  for (const slot of closables) writer.value(slot, " > a variable to close");
}

function tagOf(frame: SavedFrame, callee: Level): number {
  if (unyieldingIn(frame)) return FrameTag.continuation;
  const isCloser = frame.level.activation?.internalCall === "closer";
  return TAGS_BY_SITE.get(callee.returnTo) ?? (isCloser ? FrameTag.closer : FrameTag.library);
}

/** `lastTag` is for the frame that has no callee. */
function writeFrame(
  writer: ThreadWriter,
  frame: SavedFrame,
  callee: Level | undefined,
  lastTag: number,
): void {
  const { out, vm } = writer;
  const { level, doomed } = frame;
  if (doomed) return (out.byte(FrameTag.handler), writeClosables(writer, doomed));
  if (level.loaded) return writeLuaFrame(writer, level, callee as Level);
  const { activation } = level;
  // The frame of such an internal call is saved as part of the Lua function below it.
  if (activation?.internalCall === "operator") return;
  const tag = callee ? tagOf(frame, callee) : lastTag;
  out.byte(tag);
  if (tag !== FrameTag.closer) writer.object(Kind.function, level.closure, " > a running function");
  if (tag === FrameTag.library) {
    out.byte(Number(activation?.isProtected));
    out.count((activation?.wanted ?? 0) - ALL_RESULTS);
  } else if (tag === FrameTag.continuation) {
    out.count(activation?.progress ?? 0);
    if (nativeOf(vm, level.closure) === gsub) return writeGsubSlots(writer, level);
  }
  writeSlots(writer, level.frame + WORD, level.end, " > a pending value");
}

function writeFrames(writer: ThreadWriter, frames: readonly SavedFrame[], lastTag: number): void {
  for (let depth = frames.length - 1; depth >= 0; depth--)
    writeFrame(writer, frames[depth], frames[depth - 1]?.level, lastTag);
}

function levelsOf(vm: Vm, thread: number): Level[] {
  const levels: Level[] = [];
  for (let level = topLevel(vm, thread); level; level = level.below) levels.push(level);
  return levels;
}

function writeJobThread(writer: ThreadWriter, thread: number, { state, above }: JobThread): void {
  const { vm, out } = writer;
  out.byte(state);
  if (state === CoroutineState.finished) return;
  if (state === CoroutineState.cancelledTask) {
    const threads = [thread, ...above].reverse();
    return writeClosables(
      writer,
      threads.flatMap((each) => levelsOf(vm, each)),
    );
  }
  const frames = framesToSave(vm, thread);
  // The first frame of a task's thread is the host's.
  const { level } = (state === CoroutineState.resumed ? frames[0] : frames.pop()) as SavedFrame;
  if (state === CoroutineState.endedTask)
    return writeSlots(writer, level.frame + WORD, level.end, " > a result");
  if (above.length === 0) return writeFrames(writer, frames, FrameTag.parked);
  const isWrapped = frames[0].level.pc === controlInstruction("coroutine.wrapped");
  writeFrames(writer, frames, isWrapped ? FrameTag.wrapped : FrameTag.resume);
  writer.object(Kind.thread, above[0], " > a coroutine that it has resumed");
}

export function writeThread(writer: ThreadWriter, thread: number): void {
  const { vm, out } = writer;
  const { memory } = vm;
  const status = memory.get(thread, Thread.status);
  const inJob = writer.jobThreads.get(thread);
  if (inJob) return writeJobThread(writer, thread, inJob);

  if (status === ThreadStatus.fresh) {
    out.byte(CoroutineState.fresh);
    const body = memory.get(memory.get(thread, Thread.frame), Link.closure);
    writer.object(Kind.function, body, " > its body");
  } else if (status === ThreadStatus.failed) {
    // The lines have to be as the VM's own `debug.traceback` would give them.
    const naming = stateOfLibraries(vm.frame).builtins.has("debug.sethook")
      ? usualNaming
      : sandboxNaming;
    const traceback = tracebackLines(vm, thread, 0, naming);
    out.byte(CoroutineState.failed);
    writer.value(thread + Thread.error, " > its error");
    out.count(traceback.length);
    for (const line of traceback) out.string(line);
    writeClosables(writer, levelsOf(vm, thread));
  } else if (status === ThreadStatus.suspended) {
    out.byte(CoroutineState.suspended);
    writeFrames(writer, framesToSave(vm, thread), FrameTag.yield);
  } else out.byte(CoroutineState.finished);
}
