/** The functions that a VM has loaded, and the memory that they take outside its heap. */

import { instructionCount, type Prototype } from "../../../lang/prototype.ts";
import { Bytes } from "../../../lang/work.ts";
import type { Allocator } from "../../heap/allocator.ts";
import type { PausableWork } from "../../heap/groups.ts";
import { Marker } from "../../heap/marker.ts";
import { Closure, Routine } from "../../heap/objects.ts";
import type { Chunk, LoadedFunction } from "../../kernel/loaded-function.ts";
import { WORD } from "../../value/layout.ts";
import type { Memory } from "../../value/memory.ts";
import { Owned } from "../memory/owned.ts";

const FUNCTION_BYTES = 1024;
/** With its offset, once it is linked. */
const INSTRUCTION_BYTES = 44;
/** For each local, upvalue and constant that a function lists. */
const DETAIL_BYTES = 64;
/** The price of forgetting a function, in objects marked. */
const FORGETTING_PRICE = 12;

function bytesOf(prototype: Prototype, withChildren: boolean): number {
  if (withChildren && prototype.weight > 0) return Bytes.weight * prototype.weight;
  const { locals, upvalues, constants, outerConstants, children } = prototype;
  const details = locals.length + upvalues.length + constants.length + outerConstants.length;
  let bytes =
    FUNCTION_BYTES + INSTRUCTION_BYTES * instructionCount(prototype) + DETAIL_BYTES * details;
  const { marks, landings, silent } = prototype.lineMarks;
  bytes += WORD * (marks.length + landings.length + silent.length);
  if (withChildren) for (const child of children) bytes += bytesOf(child, true);
  return bytes;
}

/** A chunk that is given no name has its source for one. */
function textBytesOf({ source, name }: Chunk): number {
  return source.length + (name === source ? 0 : name.length);
}

export class LoadedFunctions {
  private readonly owned: Owned<LoadedFunction>;
  /** How many functions keep each chunk's source alive. */
  private readonly chunkUsers = new Map<Chunk, number>();
  /** The last main function that was linked from each prototype. */
  private readonly mains = new Map<Prototype, LoadedFunction>();

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    onFree: (loaded: LoadedFunction) => void,
  ) {
    this.owned = new Owned(allocator, (loaded) => {
      this.account(loaded, -1);
      if (this.mains.get(loaded.prototype) === loaded) this.mains.delete(loaded.prototype);
      onFree(loaded);
    });
  }

  copyFrom(original: LoadedFunctions): void {
    this.owned.copyFrom(original.owned);
    const { values } = this.owned;
    for (let id = 1; id < values.length; id++) values[id] = values[id]?.copy();
    for (const [chunk, users] of original.chunkUsers) this.chunkUsers.set(chunk, users);
    for (const [prototype, { id }] of original.mains)
      this.mains.set(prototype, values[id] as LoadedFunction);
  }

  add(loaded: LoadedFunction): void {
    loaded.id = this.owned.register(loaded.routine, loaded);
    loaded.externalBytes = bytesOf(loaded.prototype, true) + WORD * loaded.path.length;
    this.account(loaded, 1);
  }

  /** Once its children count for themselves. */
  noteLinked(loaded: LoadedFunction): void {
    const bytes = bytesOf(loaded.prototype, false) + WORD * loaded.path.length;
    this.allocator.addExternal(bytes - loaded.externalBytes);
    loaded.externalBytes = bytes;
  }

  has(loaded: LoadedFunction): boolean {
    return this.owned.values[loaded.id] === loaded && !this.allocator.pages.isDead(loaded.routine);
  }

  /** A chunk that is loaded again shares its code, and what that has learnt, while it lives. */
  mainOf(prototype: Prototype, { name }: Chunk, link: () => LoadedFunction): LoadedFunction {
    const known = this.mains.get(prototype);
    if (known?.chunk.name === name && this.has(known)) return known;
    const loaded = link();
    this.mains.set(prototype, loaded);
    return loaded;
  }

  /** The chunks that still have a function. */
  chunks(): Iterable<Chunk> {
    return this.chunkUsers.keys();
  }

  all(): LoadedFunction[] {
    return this.owned.values.filter((loaded) => loaded !== undefined);
  }

  /** Undefined for a routine of the kernel's own. */
  ofRoutine(routine: number): LoadedFunction | undefined {
    return this.owned.values[this.memory.get(routine, Routine.id)];
  }

  /** The function that has an instruction at `pc`. Searches them all. */
  containing(pc: number): LoadedFunction | undefined {
    return this.owned.values.find((loaded) => loaded !== undefined && loaded.indexOf(pc) >= 0);
  }

  ofClosure(closure: number): LoadedFunction | undefined {
    return this.ofRoutine(this.memory.get(closure, Closure.routine));
  }

  /** Clears dead addresses out of the inline caches. */
  clearCaches(marker: Marker): void {
    const { pages } = this.allocator;
    for (const loaded of this.owned.values)
      if (loaded && pages.isMarked(loaded.routine)) marker.clearDeadFields(loaded.weakFields);
  }

  forgetUnmarked(): PausableWork {
    return this.owned.forgetUnmarked(FORGETTING_PRICE);
  }

  private account(loaded: LoadedFunction, sign: 1 | -1): void {
    const { chunk } = loaded;
    const before = this.chunkUsers.get(chunk) ?? 0;
    if (before + sign === 0) this.chunkUsers.delete(chunk);
    else this.chunkUsers.set(chunk, before + sign);
    const sourceBytes = before === 0 || before + sign === 0 ? textBytesOf(chunk) : 0;
    this.allocator.addExternal(sign * (loaded.externalBytes + sourceBytes));
  }
}
