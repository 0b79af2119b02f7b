/**
 * Reads a snapshot into a new VM: first every object's head, and then their contents. The bytes may be
 * forged, so nothing in them is an address, and each object is checked to be of the kind that is needed.
 */

import { SHORT_STRING } from "../../../lang/opcodes.ts";
import { pushArray } from "../../../stdlib/array/host.ts";
import { ARRAY_KINDS, arrayStart, elementSize } from "../../../stdlib/array/layout.ts";
import { LIGHT } from "../../../stdlib/debug/variables.ts";
import { LuaFile, SANDBOX_STREAMS } from "../../../stdlib/io/lua-file.ts";
import { endLoan } from "../../../stdlib/io/outlet.ts";
import { MARKS, pushNull } from "../../../stdlib/json/markers.ts";
import { OPAQUE, stateOfLibraries, streamsOf } from "../../../stdlib/library.ts";
import { Marker } from "../../heap/marker.ts";
import {
  Cell,
  Closure,
  MAX_SHARED_KEYS,
  Shape,
  Table,
  TABLE_MARK,
  TableMark,
  Userdata,
  VARIANT_MARK,
} from "../../heap/objects.ts";
import { MAX_OBJECT, PageKind } from "../../heap/spaces.ts";
import { Site } from "../../heap/stack.ts";
import {
  RANDOM_BYTES,
  RANDOM_EPOCH,
  RANDOM_STATE,
  StateIndex,
  TYPE_METATABLES,
} from "../../heap/statics.ts";
import { initialiseRecord, storeReference } from "../../heap/stores.ts";
import { Obstacle } from "../../kernel/protocol.ts";
import { MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import { SlotFrame } from "../../runtime/frames/slot-frame.ts";
import { upvalueOffset } from "../../runtime/loading/linker.ts";
import type { HeapUser } from "../../runtime/memory/garbage.ts";
import { closablesIn } from "../../runtime/threads/coroutines.ts";
import { Vm } from "../../runtime/vm.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { Memory } from "../../value/memory.ts";
import { LuaSnapshotError } from "../errors.ts";
import type { Boundary } from "../values/boundary.ts";
import { SharedArray } from "../values/host-kinds.ts";
import {
  CONSTANTS,
  damaged,
  ObjectTag,
  TableFlag,
  TYPES_WITH_METATABLES,
  ValueTag,
} from "./format.ts";
import type { HostLookup } from "./host-lookup.ts";
import { IntegerList } from "./integer-list.ts";
import type { JobRecord } from "./job-records.ts";
import { makeMetatableCommon, TAGS_WITH_OWN_METATABLE } from "./metatables.ts";
import { addHostSearcher, PRELOAD_SEARCHER } from "./module-search.ts";
import { fillPattern, readPatternHead } from "./patterns.ts";
import { FunctionMaker } from "./restoring-functions.ts";
import { NumberReader } from "./restoring-numbers.ts";
import { type JobReader, readJobs } from "./restoring-jobs.ts";
import { readThread, type RestoredThread } from "./restoring-threads.ts";
import { readSettings } from "./settings.ts";
import { ShortStrings } from "./short-strings.ts";
import { ByteReader } from "./streams.ts";

/** The least room that a dictionary has, in entries. */
const MIN_ROOM = 4;
const MAX_ENTRIES = MAX_OBJECT / WORD / 4;
/** The slot of the running frame through which values pass. */
const SCRATCH = 1;

export class Restorer implements JobReader, HeapUser {
  readonly vm: Vm;
  private readonly memory: Memory;
  private readonly frame: SlotFrame;
  // These three lists are indexed by an object's number.
  private readonly tags = new IntegerList();
  private readonly kinds = new IntegerList();
  private readonly addresses = new IntegerList();
  private readonly shortStrings = new ShortStrings();
  private readonly numbers: NumberReader;
  private readonly functions: FunctionMaker;
  /** The VM's own tables and iterators, each of which only one head may stand for. */
  private readonly claimed = new Set<number>();
  /** The cell that a closure has for all its upvalues until its contents are read. */
  private blankCell = 0;
  private removedKeys: ByteReader;
  readonly jobThreads = new Map<number, RestoredThread>();
  jobs: readonly JobRecord[] = [];
  /** The new VM's standard files. They must outlive its libraries, since the snapshot's files are made from them. */
  private readonly files: number[];

  constructor(
    private readonly engine: Boundary,
    readonly input: ByteReader,
    private readonly host: HostLookup,
  ) {
    this.vm = engine.vm;
    this.memory = engine.vm.memory;
    this.frame = engine.vm.frame;
    this.numbers = new NumberReader(engine.vm);
    this.removedKeys = input.section(0);
    this.files = engine.vm.userdata.ownersOf((each) => each.object instanceof LuaFile);
    this.functions = new FunctionMaker(this);
  }

  markRoots(marker: Marker): void {
    for (let number = 0; number < this.addresses.length; number++)
      marker.mark(this.addresses.at(number));
    for (const address of [this.blankCell, ...this.files]) marker.mark(address);
    this.numbers.markRoots(marker);
  }

  restore(): void {
    const { input, frame, memory, vm, tags } = this;
    frame.top = SCRATCH;
    this.blankCell = this.newCell();
    stateOfLibraries(frame).hasShownMetatables = input.version > 1 && input.byte() !== 0;
    this.host.readDefinitions(input);
    for (let tag; (tag = input.byte()) !== ObjectTag.end; frame.top = SCRATCH) {
      const [kind, address] = this.readHead(tag);
      tags.push(tag);
      this.kinds.push(kind);
      this.addresses.push(address);
    }
    if (input.version > 1) this.removedKeys = input.section(input.length());
    this.shortStrings.makeAll(vm, input.bytes, this.addresses);
    for (let number = 0; number < tags.length; number++) this.readContents(number);

    for (let number = 0; number < tags.length; number++)
      if (tags.at(number) === ObjectTag.coroutine) this.noteVariables(this.addresses.at(number));

    for (const kind of TYPES_WITH_METATABLES)
      memory.set(TYPE_METATABLES, 4 * kind, this.readMetatable());
    memory.set(TYPE_METATABLES, 4 * Kind.true, memory.get(TYPE_METATABLES, 4 * Kind.false));
    for (let left = input.length(); left > 0; left--)
      vm.garbage.finalizers.add(this.addressOf(input.count(), Kind.table, Kind.userdata));
    memory.u8.set(input.bytes.subarray(input.take(RANDOM_BYTES), input.at), RANDOM_STATE);
    memory.set(RANDOM_EPOCH, 0, 0);
    const { hadModules } = readSettings(input, vm);
    this.jobs = readJobs(this);
    if (input.left > 0) throw damaged("there are bytes after its end");
    if (hadModules || !streamsOf(frame).modules) return;
    const done = new Set<number>();
    for (const [number, name] of this.functions.libraryNames) {
      if (name === PRELOAD_SEARCHER) addHostSearcher(vm, this.addresses.at(number), done);
      frame.top = SCRATCH;
    }
  }

  valueInto(address: number, isCell = false, input = this.input): void {
    const { memory } = this;
    const tag = input.byte();
    if (tag === ValueTag.object) {
      const number = input.count();
      const kind = this.kinds.at(number);
      if (kind < 0 || kind === Kind.none || (kind === Kind.cell) !== isCell)
        throw damaged("a value is of the wrong kind");
      return memory.setReference(address, kind as Kind, this.addresses.at(number));
    }
    if (isCell || tag > ValueTag.object) throw damaged("a value is of the wrong kind");
    if (tag <= ValueTag.true) return memory.setReference(address, CONSTANTS[tag], 0);
    this.numbers.read(input, tag, address, this.frame.at(SCRATCH));
  }

  object(kind: Kind): number {
    if (this.input.byte() !== ValueTag.object) throw damaged("a value is of the wrong kind");
    return this.addressOf(this.input.count(), kind);
  }

  hostValue(name: string): unknown {
    return this.host.named(name);
  }

  addressOf(number: number, kind: Kind, other = kind): number {
    if (this.kinds.at(number) !== kind && this.kinds.at(number) !== other)
      throw damaged("a value is of the wrong kind");
    return this.addresses.at(number);
  }

  private readMetatable(): number {
    const number = this.input.count() - 1;
    return number < 0 ? 0 : this.addressOf(number, Kind.table);
  }

  private newCell(): number {
    const cell = this.frame.allocate(() => this.vm.kernel.allocateBySize(PageKind.cell, Cell.SIZE));
    initialiseRecord(this.memory, Cell, cell);
    return cell;
  }

  claim(address: number): number {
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
        this.functions.readChunk(this.tags.length);
        return [Kind.none, 0];
      case ObjectTag.prototype:
        return [Kind.none, this.functions.makeRoutine()];
      case ObjectTag.closure:
        return [Kind.function, this.makeClosure()];
      case ObjectTag.libraryFunction:
        return [Kind.function, this.functions.makeLibraryFunction(this.tags.length)];
      case ObjectTag.coroutine: {
        const make = (): number => vm.kernel.newThread(vm.hostClosure, Site.coroutineEnd);
        return [Kind.thread, frame.allocate(make)];
      }
      case ObjectTag.mainThread:
        return [Kind.thread, vm.mainThread];
      case ObjectTag.null:
        return pushed(pushNull(frame));
      case ObjectTag.array:
      case ObjectTag.sharedArray:
        return pushed(this.pushArray(tag === ObjectTag.sharedArray));
      case ObjectTag.pattern:
        return pushed(readPatternHead(vm, input));
      case ObjectTag.file:
        return pushed(this.pushFile(input.name()));
      case ObjectTag.opaque:
        return pushed(frame.pushUserdata(OPAQUE));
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

  /** Returns 0 for a short string, which `ShortStrings` makes later. */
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
    const mark = MARKS.find((each) => each !== "none" && flags & TableFlag[each]) ?? "none";
    this.memory.u8[table + TABLE_MARK] = TableMark[mark];
    return table;
  }

  private makeClosure(): number {
    const number = this.input.count();
    if (this.tags.at(number) !== ObjectTag.prototype) throw damaged("a closure has no function");
    return this.functions.makeClosure(this.addresses.at(number), this.blankCell);
  }

  private pushArray(isShared: boolean): number {
    const { input, frame } = this;
    const name = input.name();
    const kind = ARRAY_KINDS.find((each) => each === name);
    if (!kind) throw damaged("an array is of an unknown kind");
    const variant = input.version > 1 ? input.byte() : 0;
    const length = input.count();
    const start = input.take(length * elementSize(kind));
    const slot = pushArray(frame, kind, length);
    frame.bytes.set(input.bytes.subarray(start, input.at), arrayStart(frame, slot));
    frame.bytes[frame.objectAt(slot) + VARIANT_MARK] = variant;
    if (isShared) this.engine.hostRefs.add(new SharedArray(kind, length), frame.objectAt(slot));
    return slot;
  }

  private pushFile(stream: string): number {
    const { frame, vm } = this;
    if (stream === "closed") return frame.pushUserdata(LuaFile.closed());
    const ofSandbox = SANDBOX_STREAMS.find((each) => each === stream);
    if (ofSandbox) return frame.pushUserdata(LuaFile.standard(frame, ofSandbox), endLoan);
    const entry = vm.userdata.values.find(
      (each) =>
        each?.object instanceof LuaFile &&
        (each.object.stream === stream || each.object.stream === `sandbox ${stream}`),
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
    else if (tag === ObjectTag.file || tag === ObjectTag.opaque)
      storeReference(this.vm, address, Userdata.metatable, this.readMetatable());
    else if (tag === ObjectTag.pattern) {
      storeReference(this.vm, address, Userdata.metatable, this.readMetatable());
      fillPattern(memory, address, (slot) => this.valueInto(slot));
    } else if (TAGS_WITH_OWN_METATABLE.includes(tag)) this.fillUserdata(address);
    else if (tag === ObjectTag.libraryFunction) this.functions.fillLibraryFunction(number, address);
    else if (tag === ObjectTag.closure) {
      for (let index = 0; index < memory.get(address, Closure.upvalueCount); index++)
        storeReference(this.vm, address, upvalueOffset(index), this.object(Kind.cell));
    }
  }

  /** Registers the host's objects in a thread's `<close>` variables, so that this VM closes them if the script does not. */
  private noteVariables(thread: number): void {
    const { vm, memory } = this;
    for (const slot of closablesIn(vm, thread).reverse())
      if (memory.kindAt(slot) === Kind.userdata)
        this.engine.resources.noteVariable(memory.addressAt(slot), thread);
  }

  private fillUserdata(userdata: number): void {
    if (!stateOfLibraries(this.frame).hasShownMetatables) return;
    storeReference(this.vm, userdata, Userdata.metatable, this.readMetatable());
    if (this.input.byte() !== 0) makeMetatableCommon(this.engine, userdata);
  }

  private fillTable(table: number): void {
    const { input, memory, frame } = this;
    const size = memory.get(table, Table.arraySize);
    const isDictionary = memory.getU8(memory.get(table, Table.shape), Shape.isDictionary) !== 0;
    storeReference(this.vm, table, Table.metatable, this.readMetatable());
    memory.set(table, Table.lengthHint, input.count(size));
    for (let index = 0; index < size; index++)
      this.valueInto(memory.get(table, Table.array) + index * WORD);
    for (let left = input.length(); left > 0; left--) {
      const isRemoved = input.version > 1 && input.bytes[input.at] === ValueTag.removed;
      if (isRemoved) input.byte();
      this.valueInto(frame.at(SCRATCH), false, isRemoved ? this.removedKeys : input);
      const isCollected = frame.isNil(SCRATCH);
      // The snapshot does not have this removed key. Only a dictionary can keep an entry without a key.
      if (isRemoved && isCollected && !isDictionary) continue;
      const slot = this.vm.kernel.appendEntry(table, frame.at(SCRATCH));
      if (slot === 0) throw this.refusalOfKey();
      if (!isRemoved) this.valueInto(slot);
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
}
