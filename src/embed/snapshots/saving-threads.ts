/** Writes a coroutine: its state, and if it is suspended, its frames from the outermost in. */

import type { Prototype } from "../../../lang/prototype.ts";
import { stateOfLibraries } from "../../../stdlib/library.ts";
import { Shape, Table, Thread, ThreadStatus } from "../../heap/objects.ts";
import { isAnchored, Link, Site, slotOffset } from "../../heap/stack.ts";
import { LoadedFunction } from "../../kernel/loaded-function.ts";
import { ForIn } from "../../kernel/opcodes/loops.ts";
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

export interface ThreadWriter {
  readonly vm: Vm;
  readonly out: ByteWriter;
  value(slot: number, edge: Edge): void;
  integer(value: number): void;
  object(kind: Kind, address: number, edge: Edge): void;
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

function writeFrame(writer: ThreadWriter, level: Level, callee: Level | undefined): void {
  const { out } = writer;
  if (level.loaded) return writeLuaFrame(writer, level, callee as Level);
  const { activation } = level;
  // The frame of such an internal call is saved as part of the Lua function below it.
  if (activation?.internalCall === "operator") return;
  const tag = !callee
    ? FrameTag.yield
    : (TAGS_BY_SITE.get(callee.returnTo) ??
      (activation?.internalCall ? FrameTag.closer : FrameTag.library));
  out.byte(tag);
  if (tag !== FrameTag.closer) writer.object(Kind.function, level.closure, " > a running function");
  if (tag === FrameTag.library) {
    out.byte(Number(activation?.isProtected));
    out.count((activation?.wanted ?? 0) - ALL_RESULTS);
  }
  writeSlots(writer, level.frame + WORD, level.end, " > a pending value");
}

export function writeThread(writer: ThreadWriter, thread: number): void {
  const { vm, out } = writer;
  const { memory } = vm;
  const status = memory.get(thread, Thread.status);
  const levels: Level[] = [];
  for (let level = topLevel(vm, thread); level; level = level.below) levels.push(level);

  if (status === ThreadStatus.fresh) {
    out.byte(CoroutineState.fresh);
    const body = memory.get(memory.get(thread, Thread.frame), Link.closure);
    writer.object(Kind.function, body, " > its body");
  } else if (status === ThreadStatus.failed) {
    const closables = levels.flatMap((level) => closablesOf(vm, level)).reverse();
    // The lines have to be as the VM's own `debug.traceback` would give them.
    const naming = stateOfLibraries(vm.frame).builtins.has("debug.sethook")
      ? usualNaming
      : sandboxNaming;
    const traceback = tracebackLines(vm, thread, 0, naming);
    out.byte(CoroutineState.failed);
    writer.value(thread + Thread.error, " > its error");
    out.count(traceback.length);
    for (const line of traceback) out.string(line);
    out.count(closables.length);
    for (const slot of closables) writer.value(slot, " > a variable to close");
  } else if (status === ThreadStatus.suspended) {
    out.byte(CoroutineState.suspended);
    for (let depth = levels.length - 1; depth >= 0; depth--)
      writeFrame(writer, levels[depth], levels[depth - 1]);
  } else out.byte(CoroutineState.finished);
}
