/**
 * Reads a snapshot into a new VM: first every object's head, and then their contents. The bytes may be
 * forged, so nothing in them is an address, and each object is checked to be of the kind that is needed.
 */

import { CompileError } from "../../../lang/compile-error.ts";
import { MAX_NESTING } from "../../../lang/limits.ts";
import { SHORT_STRING } from "../../../lang/opcodes.ts";
import type { Prototype } from "../../../lang/prototype.ts";
import { pushArray } from "../../../stdlib/array/host.ts";
import { ARRAY_KINDS, arrayStart, elementSize } from "../../../stdlib/array/layout.ts";
import { LIST_ITERATOR } from "../../../stdlib/base/iteration.wasm.ts";
import { LIGHT } from "../../../stdlib/debug/variables.ts";
import { LuaFile } from "../../../stdlib/io/lua-file.ts";
import { pushNull } from "../../../stdlib/json/markers.ts";
import { streamsOf } from "../../../stdlib/library.ts";
import { acceptsUpvalues, functionNamed } from "../../../stdlib/named-functions.ts";
import { MATCH_ITERATOR } from "../../../stdlib/string/index.wasm.ts";
import { Marker } from "../../heap/marker.ts";
import {
  Cell,
  Closure,
  MAX_SHARED_KEYS,
  Routine,
  Table,
  TABLE_MARK,
  TableMark,
  Userdata,
} from "../../heap/objects.ts";
import { MAX_OBJECT, PageKind } from "../../heap/spaces.ts";
import { Site } from "../../heap/stack.ts";
import { RANDOM_BYTES, RANDOM_STATE, StateIndex, TYPE_METATABLES } from "../../heap/statics.ts";
import { type Chunk, LoadedFunction } from "../../kernel/loaded-function.ts";
import { Obstacle } from "../../kernel/protocol.ts";
import { MEMORY_FAULT, OUT_OF_ROOM } from "../../runtime/errors/faults.ts";
import { SlotFrame } from "../../runtime/frames/slot-frame.ts";
import { loadFunction, upvalueOffset } from "../../runtime/loading/linker.ts";
import type { HeapUser } from "../../runtime/memory/garbage.ts";
import { Vm } from "../../runtime/vm.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { Memory } from "../../value/memory.ts";
import type { SharedArray } from "../values/array.ts";
import type { Boundary } from "../values/boundary.ts";
import {
  ChunkFlag,
  damaged,
  IteratorRole,
  LuaSnapshotError,
  ObjectTag,
  TableFlag,
  TYPES_WITH_METATABLES,
  ValueTag,
} from "./format.ts";
import { HostLookup } from "./host-values.ts";
import { IntegerList } from "./integer-list.ts";
import { addHostSearchers, PRELOAD_SEARCHER } from "./module-search.ts";
import { readThread, type ThreadReader } from "./restoring-threads.ts";
import { readSettings } from "./settings.ts";
import { ShortStrings } from "./short-strings.ts";
import { ByteReader } from "./streams.ts";

const MAX_UPVALUES = 255;
/** The least room that a dictionary has, in entries. */
const MIN_ROOM = 4;
const MAX_ENTRIES = MAX_OBJECT / WORD / 4;
/** The slot of the running frame through which values pass. */
const SCRATCH = 1;
/** The kernel makes these functions by copying a model, which takes less memory than a new one. */
const MODELS = new Map([
  ["coroutine.wrapped", "wrappedCoroutine"],
  [MATCH_ITERATOR, "matchIterator"],
]);

interface Source {
  readonly chunk: Chunk;
  readonly main: Prototype;
}

export class Restorer implements ThreadReader, HeapUser {
  readonly vm: Vm;
  private readonly memory: Memory;
  private readonly frame: SlotFrame;
  // These three go by an object's number.
  private readonly tags = new IntegerList();
  private readonly kinds = new IntegerList();
  private readonly addresses = new IntegerList();
  private readonly shortStrings = new ShortStrings();
  private readonly sources = new Map<number, Source>();
  private readonly libraryNames = new Map<number, string>();
  /** The VM's own tables and iterators, each of which only one head may stand for. */
  private readonly claimed = new Set<number>();
  /** What a closure has for its upvalues until its contents are read. */
  private blankCell = 0;

  constructor(
    private readonly engine: Boundary,
    readonly input: ByteReader,
    private readonly host: HostLookup,
  ) {
    this.vm = engine.vm;
    this.memory = engine.vm.memory;
    this.frame = engine.vm.frame;
  }

  markRoots(marker: Marker): void {
    for (let number = 0; number < this.addresses.length; number++)
      marker.mark(this.addresses.at(number));
    marker.mark(this.blankCell);
  }

  restore(): void {
    const { input, frame, memory, vm, tags } = this;
    frame.top = SCRATCH;
    this.blankCell = this.newCell();
    this.host.readClasses(input);
    for (let tag; (tag = input.byte()) !== ObjectTag.end; frame.top = SCRATCH) {
      const [kind, address] = this.readHead(tag);
      tags.push(tag);
      this.kinds.push(kind);
      this.addresses.push(address);
    }
    this.shortStrings.makeAll(vm, input.bytes, this.addresses);
    for (let number = 0; number < tags.length; number++) this.readContents(number);

    for (const kind of TYPES_WITH_METATABLES)
      memory.set(TYPE_METATABLES, 4 * kind, this.readMetatable());
    memory.set(TYPE_METATABLES, 4 * Kind.true, memory.get(TYPE_METATABLES, 4 * Kind.false));
    for (let left = input.length(); left > 0; left--) {
      const number = this.numberOf(Kind.table, Kind.userdata);
      vm.garbage.addFinalizer(this.addresses.at(number));
    }
    const state = input.take(RANDOM_BYTES);
    // From a state of zeros the generator would give only zeros, and drawing from a range would never end.
    if (input.bytes.subarray(state, input.at).some(Boolean))
      memory.u8.set(input.bytes.subarray(state, input.at), RANDOM_STATE);
    const { hadModules } = readSettings(input, vm);
    if (input.left > 0) throw damaged("there are bytes after its end");
    if (hadModules || !streamsOf(frame).modules) return;
    const searchers = [...this.libraryNames].filter(([, name]) => name === PRELOAD_SEARCHER);
    addHostSearchers(
      vm,
      searchers.map(([number]) => this.addresses.at(number)),
    );
  }

  valueInto(address: number, isCell = false): void {
    const { input, memory } = this;
    const { kernel } = this.vm;
    const tag = input.byte();
    if (tag === ValueTag.object) {
      const number = input.count();
      const kind = this.kinds.at(number);
      if (kind < 0 || kind === Kind.none || (kind === Kind.cell) !== isCell)
        throw damaged("a value is of the wrong kind");
      return memory.setReference(address, kind as Kind, this.addresses.at(number));
    }
    if (isCell || tag > ValueTag.object) throw damaged("a value is of the wrong kind");
    if (tag <= ValueTag.true)
      return memory.setReference(
        address,
        tag === ValueTag.nil ? Kind.nil : tag === ValueTag.true ? Kind.true : Kind.false,
        0,
      );
    const scratch = this.frame.at(SCRATCH);
    if (tag === ValueTag.float) kernel.storeFloat(scratch, input.float());
    else if (tag === ValueTag.wide) kernel.storeInteger(scratch, input.wide());
    else
      kernel.storeWhole(
        scratch,
        (tag === ValueTag.negative ? -1 : 1) * input.count(Number.MAX_SAFE_INTEGER),
      );
    kernel.storeInHeap(address, scratch);
    // A box is made even beyond the limit.
    if (this.vm.allocator.isOverdrawn) throw MEMORY_FAULT;
  }

  object(kind: Kind): number {
    if (this.input.byte() !== ValueTag.object) throw damaged("a value is of the wrong kind");
    return this.addresses.at(this.numberOf(kind));
  }

  private numberOf(kind: Kind, other = kind, number = this.input.count()): number {
    if (this.kinds.at(number) !== kind && this.kinds.at(number) !== other)
      throw damaged("a value is of the wrong kind");
    return number;
  }

  private readMetatable(): number {
    const number = this.input.count() - 1;
    return number < 0 ? 0 : this.addresses.at(this.numberOf(Kind.table, Kind.table, number));
  }

  private newCell(): number {
    const cell = this.frame.allocate(() => this.vm.kernel.allocateBySize(PageKind.cell, Cell.SIZE));
    this.memory.setNil(cell);
    return cell;
  }

  private claim(address: number): number {
    if (address === 0 || this.claimed.has(address))
      throw damaged("one of the VM's own objects is there twice");
    this.claimed.add(address);
    return address;
  }

  private readHead(tag: number): readonly [Kind, number] {
    const { input, frame, vm } = this;
    const pushed = (slot: number): [Kind, number] => [frame.kindOf(slot), frame.objectAt(slot)];
    switch (tag) {
      case ObjectTag.string:
        return [Kind.string, this.makeString()];
      case ObjectTag.table:
        return [Kind.table, this.makeTable()];
      case ObjectTag.cell:
        return [Kind.cell, this.newCell()];
      case ObjectTag.chunk:
        this.sources.set(this.tags.length, this.readChunk());
        return [Kind.none, 0];
      case ObjectTag.prototype:
        return [Kind.none, this.makeRoutine()];
      case ObjectTag.closure:
        return [Kind.function, this.makeClosure()];
      case ObjectTag.libraryFunction:
        return [Kind.function, this.makeLibraryFunction()];
      case ObjectTag.coroutine:
        return [
          Kind.thread,
          frame.allocate(() => vm.kernel.newThread(vm.hostClosure, Site.coroutineEnd)),
        ];
      case ObjectTag.mainThread:
        return [Kind.thread, vm.mainThread];
      case ObjectTag.null:
        return pushed(pushNull(frame));
      case ObjectTag.array:
      case ObjectTag.sharedArray:
        return pushed(this.pushArray(tag === ObjectTag.sharedArray));
      case ObjectTag.file:
        return pushed(this.pushFile(input.name()));
      case ObjectTag.upvalueId:
        return pushed(frame.pushUserdata(LIGHT));
      case ObjectTag.hostFunction:
      case ObjectTag.method:
      case ObjectTag.hostObject:
        return pushed(this.host.push(tag, input));
      default:
        throw damaged("an object is of an unknown kind");
    }
  }

  /** A short one gets its address later. */
  private makeString(): number {
    const { input, frame } = this;
    const length = input.count();
    const start = input.take(length);
    if (length <= 1 || length > SHORT_STRING)
      return frame.objectAt(frame.pushBytes(input.bytes, start, input.at));
    this.shortStrings.add(this.tags.length, start, input.at);
    return 0;
  }

  private makeTable(): number {
    const { input, vm } = this;
    const flags = input.byte();
    const isDictionary = flags & TableFlag.dictionary;
    const items = input.count(Math.min(input.left, MAX_ENTRIES * 4));
    const room = input.count(isDictionary ? 2 * MAX_ENTRIES : MAX_SHARED_KEYS);
    if (isDictionary && (room < MIN_ROOM || (room & (room - 1)) !== 0))
      throw damaged("a table's room is no power of two");
    const own =
      flags & TableFlag.globals ? vm.globals : flags & TableFlag.registry ? vm.registry : 0;
    if (own !== 0) this.claim(own);
    const table = this.frame.allocate(() =>
      vm.kernel.layOutTable(own, items, room * WORD, isDictionary),
    );
    this.memory.u8[table + TABLE_MARK] =
      flags & TableFlag.array
        ? TableMark.array
        : flags & TableFlag.object
          ? TableMark.object
          : TableMark.none;
    return table;
  }

  private readChunk(): Source {
    const { input, frame } = this;
    const [flags, source, name] = [input.byte(), input.string(), input.string()];
    const chunk = {
      source,
      name: name === "" ? source : name.slice(1),
      stripped: (flags & ChunkFlag.stripped) !== 0,
      internal: (flags & ChunkFlag.internal) !== 0,
    };
    try {
      const tick = (_: number, heldBytes: number): void => frame.checkRoom(heldBytes);
      return { chunk, main: this.vm.chunkCache.compile(source, { tick, isMadeUp: true }) };
    } catch (error) {
      throw error instanceof CompileError ? damaged("a function's source does not compile") : error;
    }
  }

  private makeRoutine(): number {
    const { input, vm } = this;
    const source = this.sources.get(input.count());
    const path = Array.from({ length: input.count(MAX_NESTING) }, () => input.count());
    const prototype = path.reduce<Prototype | undefined>(
      (parent, child) => parent?.children[child],
      source?.main,
    );
    if (!source || !prototype) throw damaged("a function is not in its source");
    try {
      const { routine } = loadFunction(vm, prototype, source.chunk, path);
      if (vm.allocator.hasRoomFor(0)) return routine;
    } catch (thrown) {
      if (thrown !== OUT_OF_ROOM) throw thrown;
    }
    throw MEMORY_FAULT;
  }

  private makeClosure(): number {
    const { memory, vm } = this;
    const number = this.input.count();
    if (this.tags.at(number) !== ObjectTag.prototype) throw damaged("a closure has no function");
    const routine = this.addresses.at(number);
    const count = (vm.functions.ofRoutine(routine) as LoadedFunction).prototype.upvalues.length;
    const closure = this.frame.allocate(() =>
      vm.kernel.allocateBySize(PageKind.closure, upvalueOffset(count)),
    );
    memory.set(closure, Closure.routine, routine);
    memory.set(closure, Closure.native, 0);
    memory.set(closure, Closure.upvalueCount, count);
    for (let index = 0; index < count; index++)
      memory.set(closure, upvalueOffset(index), this.blankCell);
    memory.set(routine, Routine.closureCount, memory.get(routine, Routine.closureCount) + 1);
    memory.set(routine, Routine.lastClosure, closure);
    return closure;
  }

  private makeLibraryFunction(): number {
    const { input, frame, memory } = this;
    const [name, role, count] = [input.name(), input.byte(), input.count(MAX_UPVALUES)];
    const native = functionNamed(frame, name);
    if (!native)
      throw new LuaSnapshotError(
        `the snapshot needs the function '${name.slice(0, 80)}', which these options do not give`,
      );
    this.libraryNames.set(this.tags.length, name);
    const field =
      role === IteratorRole.next && name === "next"
        ? StateIndex.nextFunction
        : role === IteratorRole.ipairs && name === LIST_ITERATOR
          ? StateIndex.ipairsFunction
          : 0;
    if (field !== 0 && memory.i32[field] !== 0) return this.claim(memory.i32[field]);
    const model = this.vm.internals.get(MODELS.get(name) ?? "");
    if (model !== undefined) {
      const closure = frame.allocate(() =>
        frame.newClosure(memory.get(model, Closure.routine), count),
      );
      memory.set(closure, Closure.native, memory.get(model, Closure.native));
      return closure;
    }
    frame.top += count;
    return frame.objectAt(frame.pushBuiltin(name, native, count));
  }

  private pushArray(isShared: boolean): number {
    const { input, frame } = this;
    const name = input.name();
    const kind = ARRAY_KINDS.find((each) => each === name);
    if (!kind) throw damaged("an array is of an unknown kind");
    const length = input.count();
    const start = input.take(length * elementSize(kind));
    const slot = pushArray(frame, kind, length);
    frame.bytes.set(input.bytes.subarray(start, input.at), arrayStart(frame, slot));
    const shared: SharedArray = { kind, length };
    if (isShared) this.engine.handles.addGuest(shared, frame.objectAt(slot), 0, 0);
    return slot;
  }

  private pushFile(stream: string): number {
    const { frame, vm } = this;
    if (stream === "closed") return frame.pushUserdata(LuaFile.closed());
    const entry = vm.userdata.values.find(
      (each) => each?.object instanceof LuaFile && each.object.stream === stream,
    );
    if (!entry)
      throw new LuaSnapshotError(
        `the snapshot needs the file io.${stream.slice(0, 80)}, which these options do not give`,
      );
    return frame.pushUserdata(entry.object, entry.release);
  }

  private readContents(number: number): void {
    const { memory } = this;
    const [tag, address] = [this.tags.at(number), this.addresses.at(number)];
    if (tag === ObjectTag.table) this.fillTable(address);
    else if (tag === ObjectTag.cell) this.valueInto(address);
    else if (tag === ObjectTag.coroutine) readThread(this, address);
    else if (tag === ObjectTag.file) memory.set(address, Userdata.metatable, this.readMetatable());
    else if (tag === ObjectTag.libraryFunction)
      this.fillLibraryFunction(address, this.libraryNames.get(number) as string);
    else if (tag === ObjectTag.closure) {
      for (let index = 0; index < memory.get(address, Closure.upvalueCount); index++)
        memory.set(address, upvalueOffset(index), this.object(Kind.cell));
    }
  }

  private fillTable(table: number): void {
    const { input, memory, frame } = this;
    const size = memory.get(table, Table.arraySize);
    memory.set(table, Table.metatable, this.readMetatable());
    memory.set(table, Table.lengthHint, input.count(size));
    for (let index = 0; index < size; index++)
      this.valueInto(memory.get(table, Table.array) + index * WORD);
    for (let left = input.length(); left > 0; left--) {
      this.valueInto(frame.at(SCRATCH));
      const isCollected = frame.isNil(SCRATCH);
      const slot = this.vm.kernel.appendEntry(table, frame.at(SCRATCH));
      if (slot === 0) throw this.refusalOfKey();
      this.valueInto(slot);
      if (isCollected) memory.setNil(slot);
    }
  }

  private refusalOfKey(): unknown {
    const { name, encoding } = this.vm.mode;
    if (this.memory.i32[StateIndex.obstacle] === Obstacle.outOfMemory) return MEMORY_FAULT;
    return encoding?.round && this.frame.typeOf(SCRATCH) === "number"
      ? new LuaSnapshotError(
          `the float mode ${name} has too few bits for a key of one of the snapshot's tables`,
        )
      : damaged("a table has a key that it cannot have");
  }

  private fillLibraryFunction(closure: number, name: string): void {
    const { memory, frame } = this;
    const count = memory.get(closure, Closure.upvalueCount);
    frame.top = SCRATCH + count;
    for (let index = 0; index < count; index++) {
      const cell = memory.get(closure, upvalueOffset(index));
      this.valueInto(cell);
      frame.move(cell, frame.at(SCRATCH + 1 + index));
    }
    if (!acceptsUpvalues(frame, name, SCRATCH + 1))
      throw damaged("a library function has the wrong upvalues");
    frame.top = SCRATCH;
  }
}
