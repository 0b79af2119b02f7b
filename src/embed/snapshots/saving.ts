/**
 * Writes a snapshot. An object's head, which is enough to make it, is written when the object is first
 * met, and its contents later. So cycles need nothing special, and there is no recursion.
 */

import { ARRAY_KINDS, elementSize } from "../../../stdlib/array/layout.ts";
import { LuaFile } from "../../../stdlib/io/lua-file.ts";
import { MARKS } from "../../../stdlib/json/markers.ts";
import { OPAQUE, stateOfLibraries, streamsOf } from "../../../stdlib/library.ts";
import { namesOfFunctions } from "../../../stdlib/named-functions.ts";
import {
  Closure,
  LuaString,
  Pattern,
  Shape,
  Table,
  TABLE_MARK,
  Userdata,
  UserdataForm,
  VARIANT_MARK,
} from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { RANDOM_BYTES, RANDOM_EPOCH, RANDOM_STATE, TYPE_METATABLES } from "../../heap/statics.ts";
import { type Chunk, LoadedFunction } from "../../kernel/loaded-function.ts";
import type { Native } from "../../runtime/frames/native.ts";
import { typeOfKind } from "../../runtime/frames/slots.ts";
import { upvalueOffset } from "../../runtime/loading/linker.ts";
import { Vm } from "../../runtime/vm.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { Memory } from "../../value/memory.ts";
import { LuaSnapshotError } from "../errors.ts";
import type { Exposure } from "../objects/exposure.ts";
import { HOST_METAMETHODS } from "../objects/userdata.ts";
import type { HostFunction, LuaOptions } from "../types.ts";
import type { Boundary } from "../values/boundary.ts";
import { hostObjectAt, kindOf, type Saving } from "../values/host-kinds.ts";
import {
  ChunkFlag,
  CONSTANTS,
  ITERATOR_ROLES,
  ObjectTag,
  TableFlag,
  TYPES_WITH_METATABLES,
  ValueTag,
} from "./format.ts";
import { type Edge, Graph } from "./graph.ts";
import type { HostNames } from "./host-names.ts";
import type { JobRecord } from "./job-records.ts";
import { hasCommonMetatable } from "./metatables.ts";
import { writePatternHead } from "./patterns.ts";
import { RemovedKeys } from "./removed-keys.ts";
import { type JobWriter, threadsOfJobs, writeJobs } from "./saving-jobs.ts";
import { type JobThread, type ThreadWriter, writeThread } from "./saving-threads.ts";
import { writeLimits, writeOptions, writeSettings } from "./settings.ts";
import { ByteWriter, sealed } from "./streams.ts";

export class Saver implements ThreadWriter, JobWriter, Saving {
  out = new ByteWriter();
  /** Whether all that a script can reach has been written, so that only garbage with finalizers is left. */
  isAmongGarbage = false;
  private readonly heads = new ByteWriter();
  private readonly graph: Graph;
  private readonly removed: RemovedKeys;
  /** Whether the contents are being gone through again, only to see the numbers among them. */
  private isLookingForKeys = false;
  private readonly chunks = new Map<Chunk, number>();
  private readonly functionNames: Map<Native, string>;
  readonly vm: Vm;
  private readonly memory: Memory;
  readonly jobThreads: ReadonlyMap<number, JobThread>;

  /** Without `host`, the saver only looks for what a fork cannot copy. */
  constructor(
    private readonly engine: Boundary & { readonly options: LuaOptions },
    private readonly host: HostNames | undefined,
    private readonly jobs: readonly JobRecord[],
    keepsPaths: boolean,
  ) {
    this.jobThreads = threadsOfJobs(engine.vm, jobs);
    this.vm = engine.vm;
    this.memory = engine.vm.memory;
    this.graph = new Graph(engine.vm, keepsPaths);
    this.removed = new RemovedKeys(engine.vm, this.graph);
    this.functionNames = namesOfFunctions(engine.vm.frame);
    for (const [name, native] of HOST_METAMETHODS) this.functionNames.set(native, name);
  }

  save(): Uint8Array {
    const { vm, memory, graph, out } = this;
    writeLimits(this.heads, { ...this.engine.limits.own, memory: vm.allocator.limit });
    writeLimits(this.heads, this.engine.limits.last);
    const hasFiles = streamsOf(vm.frame).files !== undefined;
    const { modules } = this.engine.options;
    const pinned = this.jobs.length > 0 && modules instanceof Map ? modules : undefined;
    writeOptions(this.heads, {
      pinned,
      ...this.engine.conversions,
      hasFiles,
      version: vm.version.name,
    });
    this.heads.byte(Number(stateOfLibraries(vm.frame).hasShownMetatables));
    this.host?.writeDefinitions(this.heads);
    this.reference(Kind.table, vm.globals, "_G");
    const roots = new ByteWriter();
    // The globals come first, so that a path starts there if it can.
    let written = this.writeContents(0);
    this.reference(Kind.table, vm.registry, "the registry");
    for (const kind of TYPES_WITH_METATABLES) {
      const metatable = memory.get(TYPE_METATABLES, 4 * kind);
      this.writeMetatable(metatable, `the ${typeOfKind(kind)} metatable`, roots);
    }
    const jobs = (this.out = new ByteWriter());
    writeJobs(this, this.jobs);
    this.out = out;
    written = this.writeContents(written);
    this.isAmongGarbage = true;
    const finalizable = vm.garbage.finalizers.objects;
    for (const address of finalizable)
      if (vm.allocator.pages.kindAt(address) === PageKind.table)
        this.reference(Kind.table, address, "a table that awaits its finalizer");
    this.writeContents(written);

    const found = finalizable.filter((address) => graph.numberOf(address) >= 0);
    roots.count(found.length);
    for (const address of found) roots.count(graph.numberOf(address));
    if (memory.get(RANDOM_EPOCH, 0) === 0) roots.raw(memory.u8, RANDOM_STATE, RANDOM_EPOCH);
    else roots.raw(new Uint8Array(RANDOM_BYTES));
    writeSettings(roots, vm);
    const removed = this.writeRemovedKeys();
    this.heads.byte(ObjectTag.end);
    this.heads.count(removed.size);
    return sealed([this.heads, removed, out, roots, jobs]);
  }

  private writeRemovedKeys(): ByteWriter {
    const { removed } = this;
    this.isLookingForKeys = true;
    this.out = new ByteWriter();
    if (removed.hasNumbers) this.writeContents(0);
    this.isLookingForKeys = false;
    this.out = new ByteWriter();
    for (let index = 0; index < removed.slots.length; index++) {
      const slot = removed.slots.at(index);
      if (removed.isKept(slot)) this.value(slot, "");
      else this.out.byte(ValueTag.nil);
    }
    return this.out;
  }

  value(slot: number, edge: Edge): void {
    const { memory, out } = this;
    const kind = memory.kindAt(slot);
    if (kind >= Kind.string && kind <= Kind.cell)
      return this.object(kind, memory.addressAt(slot), edge);
    if (kind <= Kind.none)
      return out.byte(kind === Kind.none ? ValueTag.nil : CONSTANTS.indexOf(kind));
    if (this.isLookingForKeys) return this.removed.noteValue(slot);
    const number =
      kind === Kind.integer ? memory.smallIntegerAt(slot) : this.vm.kernel.numberAt(slot);
    if (kind === Kind.float || kind === Kind.heapFloat || kind === Kind.registerFloat) {
      out.byte(ValueTag.float);
      out.float(number);
    } else if (Number.isSafeInteger(number)) this.integer(number);
    else {
      out.byte(ValueTag.wide);
      out.wide(this.vm.kernel.integerAt(slot));
    }
  }

  integer(value: number): void {
    this.out.byte(value < 0 ? ValueTag.negative : ValueTag.positive);
    this.out.count(Math.abs(value));
  }

  object(kind: Kind, address: number, edge: Edge): void {
    const number = this.reference(kind, address, edge);
    this.out.byte(ValueTag.object);
    this.out.count(number);
  }

  startOf(string: number, length: number): void {
    const isWhole = length === this.memory.get(string, LuaString.length);
    if (!isWhole && this.graph.numberOf(string) < 0) {
      this.writeString(string, length);
      this.graph.add(Kind.string, string, "");
    }
    this.object(Kind.string, string, "");
  }

  private writeString(string: number, length: number): void {
    this.heads.byte(ObjectTag.string);
    this.heads.count(length);
    this.heads.raw(this.memory.u8, string + LuaString.SIZE, string + LuaString.SIZE + length);
  }

  nameOf(value: unknown): string | undefined {
    return this.host?.nameOf(value);
  }

  reference(kind: Kind, address: number, edge: Edge): number {
    const known = this.graph.numberOf(address);
    if (known >= 0) return known;
    const problem = this.writeHead(kind, address);
    if (problem !== undefined)
      throw new LuaSnapshotError(
        `cannot ${this.host ? "save" : "fork"} ${this.graph.pathTo(edge)}: it is ${problem}`,
      );
    return this.graph.add(kind, address, edge);
  }

  /** Returns why the object cannot be saved, or undefined. So do the methods that it calls. */
  private writeHead(kind: Kind, address: number): string | undefined {
    const { heads, memory, vm } = this;
    if (kind === Kind.function) return this.writeFunctionHead(address);
    if (kind === Kind.userdata) return this.writeUserdataHead(address);
    if (kind === Kind.table) this.writeTableHead(address);
    else if (kind === Kind.cell) heads.byte(ObjectTag.cell);
    else if (kind === Kind.thread) {
      if (vm.threads.hasHook(address)) return "a coroutine with a debug hook";
      heads.byte(address === vm.mainThread ? ObjectTag.mainThread : ObjectTag.coroutine);
    } else this.writeString(address, memory.get(address, LuaString.length));
    return undefined;
  }

  private writeTableHead(table: number): void {
    const { heads, memory, vm } = this;
    const shape = memory.get(table, Table.shape);
    const isDictionary = memory.getU8(shape, Shape.isDictionary) !== 0;
    const mark = MARKS[memory.u8[table + TABLE_MARK]];
    heads.byte(ObjectTag.table);
    heads.byte(
      (isDictionary ? TableFlag.dictionary : 0) |
        (mark === "none" ? 0 : TableFlag[mark]) |
        (table === vm.globals ? TableFlag.globals : table === vm.registry ? TableFlag.registry : 0),
    );
    heads.count(memory.get(table, Table.arraySize));
    heads.count(memory.get(shape, isDictionary ? Shape.room : Shape.used) / WORD);
  }

  private writeFunctionHead(closure: number): string | undefined {
    const { heads, memory, vm } = this;
    const loaded = vm.functions.ofClosure(closure);
    if (loaded) {
      const prototype = this.prototypeNumber(loaded);
      heads.byte(ObjectTag.closure);
      heads.count(prototype);
      return undefined;
    }
    const hostRef = this.engine.hostRefs.at(closure);
    if (hostRef) return this.writeHostValue(hostRef, closure);
    const native = vm.natives.values[memory.get(closure, Closure.native)] as Native;
    const name = this.functionNames.get(native);
    if (name === undefined) return this.host && "a function of the VM's own";
    this.writeTag(ObjectTag.libraryFunction, name);
    heads.byte(ITERATOR_ROLES.find(({ field }) => memory.i32[field] === closure)?.role ?? 0);
    heads.count(memory.get(closure, Closure.upvalueCount));
    return undefined;
  }

  private prototypeNumber({ routine, chunk, path, prototype }: LoadedFunction): number {
    const { heads, graph, chunks } = this;
    if (graph.numberOf(routine) >= 0) return graph.numberOf(routine);
    if (!chunks.has(chunk)) {
      heads.byte(ObjectTag.chunk);
      heads.byte(
        (chunk.stripped ? ChunkFlag.stripped : 0) | (chunk.internal ? ChunkFlag.internal : 0),
      );
      heads.string(chunk.source);
      heads.string(chunk.name === chunk.source ? "" : `=${chunk.name}`);
      chunks.set(chunk, graph.add(Kind.none, 0, ""));
    }
    this.removed.notePrototype(prototype);
    heads.byte(ObjectTag.prototype);
    heads.count(chunks.get(chunk) as number);
    heads.count(path.length);
    for (const child of path) heads.count(child);
    return graph.add(Kind.none, routine, "");
  }

  private writeUserdataHead(userdata: number): string | undefined {
    const value = hostObjectAt(this.vm, userdata) ?? this.engine.hostRefs.at(userdata);
    if (value) return this.writeHostValue(value, userdata);
    const form = this.memory.get(userdata, Userdata.form);
    if (form === UserdataForm.null) return this.writeTag(ObjectTag.null);
    if (form !== UserdataForm.pattern) return this.writeArray(ObjectTag.array, userdata);
    this.writeTag(ObjectTag.pattern);
    return void writePatternHead(this.heads, this.memory, userdata);
  }

  private writeHostValue(value: object, address: number): string | undefined {
    const kind = kindOf(value);
    return this.host ? kind.save(value, this, address) : kind.unforkable(value);
  }

  writeObject(exposure: Exposure): string | undefined {
    this.heads.byte(ObjectTag.hostObject);
    return this.host?.writeExposure(this.heads, exposure);
  }

  writeFunction(callee: HostFunction): string | undefined {
    return this.host?.writeFunction(this.heads, callee);
  }

  writeTag(tag: number, name?: string): undefined {
    this.heads.byte(tag);
    if (name !== undefined) this.heads.name(name);
  }

  writeArray(tag: number, userdata: number): undefined {
    const { heads, memory } = this;
    const kind = ARRAY_KINDS[memory.get(userdata, Userdata.form) - UserdataForm.f64];
    const length = memory.get(userdata, Userdata.length);
    const start = userdata + Userdata.SIZE;
    this.writeTag(tag, kind);
    heads.byte(memory.u8[userdata + VARIANT_MARK]);
    heads.count(length);
    heads.raw(memory.u8, start, start + length * elementSize(kind));
  }

  /** Writes the contents of every object from `first` on, and of those that they lead to. Returns the count of objects. */
  private writeContents(first: number): number {
    const { graph, vm } = this;
    for (let number = first; number < graph.addresses.length; number++) {
      const kind = graph.kinds.at(number);
      const address = graph.addresses.at(number);
      graph.referrer = number;
      if (kind === Kind.table) this.writeTable(address);
      else if (kind === Kind.cell) this.value(address, "");
      else if (kind === Kind.function) this.writeUpvalues(address);
      else if (kind === Kind.thread && address !== vm.mainThread) writeThread(this, address);
      else if (kind === Kind.userdata) this.writeUserdata(address);
    }
    graph.referrer = -1;
    return graph.addresses.length;
  }

  private writePattern(pattern: number): void {
    const { memory } = this;
    this.writeMetatable(memory.get(pattern, Pattern.metatable));
    for (let index = 0; index < memory.get(pattern, Pattern.valueCount); index++)
      this.value(pattern + Pattern.SIZE + index * WORD, " > a part");
  }

  private writeUserdata(userdata: number): void {
    if (this.memory.get(userdata, Userdata.form) === UserdataForm.pattern)
      return this.writePattern(userdata);
    const { memory, vm } = this;
    const object = hostObjectAt(vm, userdata);
    const alwaysHasMetatable = object instanceof LuaFile || object === OPAQUE;
    if (!alwaysHasMetatable && !stateOfLibraries(vm.frame).hasShownMetatables) return;
    this.writeMetatable(memory.get(userdata, Userdata.metatable));
    if (!alwaysHasMetatable) this.out.byte(Number(hasCommonMetatable(this.engine, userdata)));
  }

  private writeMetatable(metatable: number, edge = " > metatable", out = this.out): void {
    out.count(metatable && this.reference(Kind.table, metatable, edge) + 1);
  }

  private writeTable(table: number): void {
    const { memory, out } = this;
    const shape = memory.get(table, Table.shape);
    const array = memory.get(table, Table.array);
    const values = memory.get(table, Table.values);
    this.writeMetatable(memory.get(table, Table.metatable));
    out.count(Math.min(memory.get(table, Table.lengthHint), memory.get(table, Table.arraySize)));
    for (let index = 0; index < memory.get(table, Table.arraySize); index++)
      this.value(array + index * WORD, -1 - index);
    const used = memory.get(shape, Shape.used);
    out.count(used / WORD);
    for (let entry = 0; entry < used; entry += WORD) {
      const key = shape + Shape.SIZE + entry;
      if (memory.kindAt(values + entry) === Kind.nil) {
        out.byte(ValueTag.removed);
        if (!this.isLookingForKeys) this.removed.add(key);
        continue;
      }
      this.value(key, " > a key");
      this.value(values + entry, key);
    }
  }

  private writeUpvalues(closure: number): void {
    const { memory } = this;
    const upvalues = this.vm.functions.ofClosure(closure)?.prototype.upvalues;
    for (let index = 0; index < memory.get(closure, Closure.upvalueCount); index++) {
      const cell = memory.get(closure, upvalueOffset(index));
      if (upvalues) this.object(Kind.cell, cell, ` > upvalue '${upvalues[index].name}'`);
      else this.value(cell, "");
    }
  }
}
