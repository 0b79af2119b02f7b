/** Makes a snapshot's functions: chunks, the routines of their functions, closures and library functions. */

import { CompileError } from "../../../lang/compile-error.ts";
import { MAX_NESTING } from "../../../lang/limits.ts";
import type { Prototype } from "../../../lang/prototype.ts";
import { WRAPPED_MODEL } from "../../../stdlib/coroutine/statics.ts";
import { acceptsUpvalues, functionNamed } from "../../../stdlib/named-functions.ts";
import { MATCH_ITERATOR } from "../../../stdlib/string/index.wasm.ts";
import { MATCH_ITERATOR_MODEL } from "../../../stdlib/string/statics.ts";
import { Closure } from "../../heap/objects.ts";
import type { Chunk, LoadedFunction } from "../../kernel/loaded-function.ts";
import { MEMORY_FAULT, OUT_OF_ROOM } from "../../runtime/errors/faults.ts";
import { loadFunction, upvalueOffset } from "../../runtime/loading/linker.ts";
import { LuaSnapshotError } from "../errors.ts";
import { HOST_METAMETHODS } from "../objects/userdata.ts";
import { ChunkFlag, damaged, ITERATOR_ROLES } from "./format.ts";
import type { ThreadReader } from "./restoring-threads.ts";

const MAX_UPVALUES = 255;
/** The kernel makes these functions by copying a model, which takes less memory than a new one. */
const MODELS = new Map([
  ["coroutine.wrapped", WRAPPED_MODEL],
  [MATCH_ITERATOR, MATCH_ITERATOR_MODEL],
]);

export class FunctionMaker {
  // These two maps are keyed by an object's number.
  private readonly sources = new Map<number, { chunk: Chunk; main: Prototype }>();
  readonly libraryNames = new Map<number, string>();
  constructor(private readonly reader: ThreadReader) {}

  readChunk(number: number): void {
    const { input, vm } = this.reader;
    const [flags, source, name] = [input.byte(), input.string(), input.string()];
    const chunk = {
      source,
      name: name === "" ? source : name.slice(1),
      stripped: (flags & ChunkFlag.stripped) !== 0,
      internal: (flags & ChunkFlag.internal) !== 0,
    };
    try {
      const tick = (_: number, heldBytes: number): void => vm.frame.checkRoom(heldBytes);
      const syntax = chunk.internal ? undefined : vm.version.syntax;
      const main = vm.chunkCache.compile(source, { syntax, tick, isMadeUp: true });
      this.sources.set(number, { chunk, main });
    } catch (error) {
      throw error instanceof CompileError ? damaged("a function's source does not compile") : error;
    }
  }

  makeRoutine(): number {
    const { input, vm } = this.reader;
    const source = this.sources.get(input.count());
    const path = input.list(() => input.count(), MAX_NESTING);
    let prototype = source?.main;
    for (const child of path) prototype = prototype?.children[child];
    if (!source || !prototype) throw damaged("a function is not in its source");
    try {
      const { routine } = loadFunction(vm, prototype, source.chunk, path);
      if (vm.allocator.hasRoomFor(0)) return routine;
    } catch (thrown) {
      if (thrown !== OUT_OF_ROOM) throw thrown;
    }
    throw MEMORY_FAULT;
  }

  /** Every upvalue is `blankCell` until the closure's contents are read. */
  makeClosure(routine: number, blankCell: number): number {
    const { vm } = this.reader;
    const count = (vm.functions.ofRoutine(routine) as LoadedFunction).prototype.upvalues.length;
    return vm.frame.allocate(() => vm.kernel.newClosure(routine, count, blankCell));
  }

  makeLibraryFunction(number: number): number {
    const { input } = this.reader;
    const { frame, memory, kernel } = this.reader.vm;
    const [name, role, count] = [input.name(), input.byte(), input.count(MAX_UPVALUES)];
    const native = functionNamed(frame, name) ?? HOST_METAMETHODS.get(name);
    if (!native)
      throw new LuaSnapshotError(
        `the snapshot needs the function '${name.slice(0, 80)}', which these options do not give: pass the libs, fs and stdin that its VM had`,
      );
    this.libraryNames.set(number, name);
    const field = ITERATOR_ROLES.find((each) => each.role === role && each.name === name)?.field;
    if (field && memory.i32[field] !== 0) return this.reader.claim(memory.i32[field]);
    const model = memory.get(MODELS.get(name) ?? 0, 0);
    if (model !== 0) {
      const routine = memory.get(model, Closure.routine);
      const closure = frame.allocate(() => kernel.newClosure(routine, count, 0));
      memory.set(closure, Closure.native, memory.get(model, Closure.native));
      return closure;
    }
    frame.top += count;
    return frame.objectAt(frame.pushBuiltin(name, native, count));
  }

  fillLibraryFunction(number: number, closure: number): void {
    const { memory, frame } = this.reader.vm;
    const { top } = frame;
    const count = memory.get(closure, Closure.upvalueCount);
    frame.top = top + count;
    for (let index = 0; index < count; index++) {
      const cell = memory.get(closure, upvalueOffset(index));
      this.reader.valueInto(cell);
      frame.move(cell, frame.at(top + 1 + index));
    }
    if (!acceptsUpvalues(frame, this.libraryNames.get(number) as string, top + 1))
      throw damaged("a library function has the wrong upvalues");
    frame.top = top;
  }
}
