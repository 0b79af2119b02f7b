/** Turning source and dumps into functions, and back. */

import type { ByteString } from "../../../lang/bytes.ts";
import { ChunkCache } from "../../../lang/cache.ts";
import { CompileError } from "../../../lang/compile-error.ts";
import type { CompileOptions } from "../../../lang/compile.ts";
import { DumpError, type Undumped } from "../../../lang/dump.ts";
import defer * as dumps from "../../../lang/dump.ts";
import type { Prototype } from "../../../lang/prototype.ts";
import { Closure, Routine } from "../../heap/objects.ts";
import { Steps } from "../../kernel/fuel-prices.ts";
import type { Chunk, LoadedFunction } from "../../kernel/loaded-function.ts";
import type { Version } from "../../kernel/version.ts";
import { Kind } from "../../value/layout.ts";
import { OUT_OF_ROOM, ValueFault } from "../errors/faults.ts";
import type { Frame } from "../frames/native.ts";
import type { SlotFrame } from "../frames/slot-frame.ts";
import { platform } from "../limits/platform.ts";
import type { StatsKeeper } from "../stats.ts";
import { shortName, shownPart } from "./chunk-names.ts";
import { link, type LinkerHost, loadFunction, upvalueOffset } from "./linker.ts";

export interface LoaderHost extends LinkerHost {
  readonly version: Version;
  readonly chunkCache: ChunkCache;
  readonly globals: number;
  readonly internals: Map<string, number>;
  readonly stats: StatsKeeper;
  readonly driver: { callUnmetered(slot: number): boolean };
}

const BINARY_MARK = "\x1b";

/** Shared by the VMs that are given no other. */
export const sharedChunkCache = new ChunkCache({ maxBytes: platform.chunkCacheBytes });

export function syntaxMessage(
  error: CompileError,
  chunkName: ByteString,
  version?: Version,
): ByteString {
  return `${version?.shortName?.(chunkName, true) ?? shortName(chunkName)}:${error.line}: ${error.reason}`;
}

export function dumpMessage(error: DumpError, chunkName: ByteString): ByteString {
  const name = chunkName.startsWith(BINARY_MARK) ? "binary string" : chunkName.replace(/^[@=]/, "");
  return `${name}: ${error.message}`;
}

/** Why `mode`, as `load` takes it, does not allow this chunk. */
export function modeProblem(source: ByteString, mode: ByteString): ByteString | undefined {
  const kind = source.startsWith(BINARY_MARK) ? "binary" : "text";
  return mode.includes(kind[0]) ? undefined : `attempt to load a ${kind} chunk (mode is '${mode}')`;
}

/** Makes the compiler read the VM's version, and answer to the run's limits. */
function metered(frame: SlotFrame): CompileOptions {
  return {
    syntax: frame.vm.version.syntax,
    tick(work, heldBytes) {
      frame.charge(work * Steps.compile);
      frame.checkRoom(heldBytes);
    },
  };
}

/** Pushes a closure of `prototype`, with fresh upvalues. */
function pushClosure(
  frame: SlotFrame,
  prototype: Prototype,
  chunk: Chunk,
  path: readonly number[],
): number {
  const { vm } = frame;
  const closure = frame.allocate(() => {
    try {
      const loadAnew = (): LoadedFunction =>
        vm.stats.uncounted(() => {
          const loaded = loadFunction(vm, prototype, chunk, path);
          // It is about to be called, as a rule.
          if (!link(vm, loaded)) throw OUT_OF_ROOM;
          return loaded;
        });
      const isShared = path.length === 0 && !chunk.stripped && !chunk.internal;
      const loaded = isShared ? vm.functions.mainOf(prototype, chunk, loadAnew) : loadAnew();
      return vm.kernel.newClosure(loaded.routine, prototype.upvalues.length, 0);
    } catch (thrown) {
      if (thrown === OUT_OF_ROOM) return 0;
      throw thrown;
    }
  });
  const routine = vm.memory.get(closure, Closure.routine);
  vm.memory.add(routine, Routine.closureCount, 1);
  vm.memory.set(routine, Routine.lastClosure, closure);
  return frame.pushReference(Kind.function, closure);
}

function compileChunk(
  frame: SlotFrame,
  source: ByteString,
  chunkName: ByteString,
  isMadeUp: boolean,
): Undumped {
  if (source.startsWith(BINARY_MARK)) return dumps.undump(source, metered(frame));
  // A spread that adds a field takes V8 longer than a whole short run.
  const { syntax, tick } = metered(frame);
  const prototype = frame.vm.chunkCache.compile(source, {
    syntax,
    tick,
    isMadeUp: isMadeUp || !chunkName.startsWith("@"),
  });
  return { prototype, source, chunkName, path: [], stripped: false };
}

/** Pushes the chunk's function, and returns its slot. Throws a CompileError or a DumpError. */
export function pushChunk(
  anyFrame: Frame,
  text: ByteString,
  name: ByteString,
  envSlot?: number,
  isMadeUp = false,
): number {
  const frame = anyFrame as SlotFrame;
  const { memory, kernel, globals } = frame.vm;
  const { prototype, source, chunkName, path, stripped } = compileChunk(
    frame,
    text,
    name,
    isMadeUp,
  );
  const chunk = { source, name: chunkName, stripped, internal: false };
  const slot = pushClosure(frame, prototype, chunk, path);
  if (prototype.upvalues.length > 0) {
    const cell = memory.get(frame.objectAt(slot), upvalueOffset(0));
    if (envSlot === undefined) memory.setReference(cell, Kind.table, globals);
    else kernel.storeInHeap(cell, frame.at(envSlot));
  }
  return slot;
}

/** Pushes the chunk's function; or pushes nothing, and returns what is wrong with it. With `isMadeUp`, the disk cache skips it. */
export function loadChunk(
  frame: Frame,
  source: ByteString,
  chunkName: ByteString,
  mode: ByteString,
  envSlot?: number,
  isMadeUp = false,
): ByteString | undefined {
  const problem = modeProblem(source, mode);
  if (problem !== undefined) return problem;
  frame.charge(Steps.loadChunk);
  try {
    pushChunk(frame, source, chunkName, envSlot, isMadeUp);
    return undefined;
  } catch (error) {
    if (!(error instanceof CompileError || error instanceof DumpError)) throw error;
    frame.charge(Steps.syntaxError);
    return error instanceof CompileError
      ? syntaxMessage(error, chunkName, (frame as SlotFrame).vm.version)
      : dumpMessage(error, chunkName);
  }
}

/** Undefined for a library function, and for one that could not be loaded again. */
export function dumpFunction(
  anyFrame: Frame,
  slot: number,
  strip: boolean,
): ByteString | undefined {
  const frame = anyFrame as SlotFrame;
  const loaded = frame.vm.functions.ofClosure(frame.objectAt(slot));
  if (!loaded || loaded.chunk.internal) return undefined;
  const { source, name, stripped } = loaded.chunk;
  const chunkName = name === source ? shownPart(name) : name;
  try {
    return dumps.dump(
      { source, chunkName, prototype: loaded.prototype, strip: strip || stripped },
      metered(frame),
    );
  } catch (error) {
    if (error instanceof CompileError) return undefined;
    throw error;
  }
}

/** See `Frame.pushInternal`. The source is Lua 5.4 in every version. */
export function pushInternalFunction(frame: SlotFrame, source: string, name?: string): number {
  const { vm } = frame;
  const known = vm.internals.get(name ?? source);
  if (known !== undefined) return frame.pushReference(Kind.function, known);
  if (frame.isUnderKernel) throw OUT_OF_ROOM;
  const chunk = { source, name: "=[C]", stripped: false, internal: true };
  const slot = pushClosure(frame, sharedChunkCache.compile(source), chunk, []);
  if (name) frame.pushString(name);
  if (!vm.driver.callUnmetered(slot)) throw new ValueFault(slot);
  vm.internals.set(name ?? source, frame.objectAt(slot));
  return slot;
}
