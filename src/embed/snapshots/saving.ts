/**
 * Writes a snapshot. An object's head, which is enough to make it, is written when the object is first
 * met, and its contents later. So cycles need nothing special, and there is no recursion.
 */

import { ARRAY_KINDS, elementSize } from "../../../stdlib/array/layout.ts";
import { LuaFile } from "../../../stdlib/io/lua-file.ts";
import { namesOfFunctions } from "../../../stdlib/named-functions.ts";
import {
  Closure,
  LuaString,
  Shape,
  Table,
  TABLE_MARK,
  TableMark,
  Userdata,
  UserdataForm,
} from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { RANDOM_BYTES, RANDOM_STATE, StateIndex, TYPE_METATABLES } from "../../heap/statics.ts";
import { type Chunk, LoadedFunction } from "../../kernel/loaded-function.ts";
import type { Native } from "../../runtime/frames/native.ts";
import { typeOfKind } from "../../runtime/frames/slots.ts";
import { upvalueOffset } from "../../runtime/loading/linker.ts";
import { Vm } from "../../runtime/vm.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { Memory } from "../../value/memory.ts";
import { Exposure } from "../objects/exposure.ts";
import type { HostFunction } from "../types.ts";
import type { Boundary } from "../values/boundary.ts";
import { sealed } from "./envelope.ts";
import {
  ChunkFlag,
  IteratorRole,
  LuaSnapshotError,
  ObjectTag,
  TableFlag,
  TYPES_WITH_METATABLES,
  ValueTag,
} from "./format.ts";
import { type Edge, Graph } from "./graph.ts";
import { HostNames } from "./host-values.ts";
import { type ThreadWriter, writeThread } from "./saving-threads.ts";
import { writeSettings } from "./settings.ts";
import { ByteWriter } from "./streams.ts";

export class Saver implements ThreadWriter {
  readonly out = new ByteWriter();
  /** Whether it has written all that a script can reach. */
  isAmongGarbage = false;
  private readonly heads = new ByteWriter();
  private readonly graph: Graph;
  private readonly chunks = new Map<Chunk, number>();
  private readonly functionNames: Map<Native, string>;
  readonly vm: Vm;
  private readonly memory: Memory;

  /** Without `host`, it only looks for what a fork cannot copy. */
  constructor(
    private readonly engine: Boundary,
    private readonly host: HostNames | undefined,
    keepsPaths: boolean,
  ) {
    this.vm = engine.vm;
    this.memory = engine.vm.memory;
    this.graph = new Graph(engine.vm, keepsPaths);
    this.functionNames = namesOfFunctions(engine.vm.frame);
  }

  save(): Uint8Array {
    const { vm, memory, graph, out } = this;
    this.host?.writeClasses(this.heads);
    this.reference(Kind.table, vm.globals, "_G");
    const roots = new ByteWriter();
    // The globals come first, so that a path starts there if it can.
    let written = this.writeContents(0);
    this.reference(Kind.table, vm.registry, "the registry");
    for (const kind of TYPES_WITH_METATABLES) {
      const metatable = memory.get(TYPE_METATABLES, 4 * kind);
      roots.count(
        metatable && this.reference(Kind.table, metatable, `the ${typeOfKind(kind)} metatable`) + 1,
      );
    }
    written = this.writeContents(written);
    this.isAmongGarbage = true;
    const { finalizable } = vm.garbage;
    const tables = finalizable.filter(
      (address) => vm.allocator.pages.kindAt(address) === PageKind.table,
    );
    for (const table of tables)
      this.reference(Kind.table, table, "a table that awaits its finalizer");
    this.writeContents(written);

    const found = finalizable
      .map((address) => graph.numberOf(address))
      .filter((number) => number >= 0);
    roots.count(found.length);
    for (const number of found) roots.count(number);
    roots.raw(memory.u8, RANDOM_STATE, RANDOM_STATE + RANDOM_BYTES);
    writeSettings(roots, vm);
    this.heads.byte(ObjectTag.end);
    return sealed([this.heads, out, roots]);
  }

  value(slot: number, edge: Edge): void {
    const { memory, out } = this;
    const kind = memory.kindAt(slot);
    if (kind >= Kind.string && kind <= Kind.cell)
      return this.object(kind, memory.addressAt(slot), edge);
    if (kind <= Kind.none)
      return out.byte(
        kind === Kind.false ? ValueTag.false : kind === Kind.true ? ValueTag.true : ValueTag.nil,
      );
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

  private reference(kind: Kind, address: number, edge: Edge): number {
    const known = this.graph.numberOf(address);
    if (known >= 0) return known;
    const problem = this.writeHead(kind, address);
    if (problem !== undefined)
      throw new LuaSnapshotError(
        `cannot ${this.host ? "save" : "fork"} ${this.graph.pathTo(edge)}: it is ${problem}`,
      );
    return this.graph.add(kind, address, edge);
  }

  /** This and those that it calls return what is wrong, if the object cannot be saved. */
  private writeHead(kind: Kind, address: number): string | undefined {
    const { heads, memory, vm } = this;
    if (kind === Kind.function) return this.writeFunctionHead(address);
    if (kind === Kind.userdata) return this.writeUserdataHead(address);
    if (kind === Kind.table) this.writeTableHead(address);
    else if (kind === Kind.cell) heads.byte(ObjectTag.cell);
    else if (kind === Kind.thread) {
      if (vm.threads.hasHook(address)) return "a coroutine with a debug hook";
      heads.byte(address === vm.mainThread ? ObjectTag.mainThread : ObjectTag.coroutine);
    } else {
      const length = memory.get(address, LuaString.length);
      heads.byte(ObjectTag.string);
      heads.count(length);
      heads.raw(memory.u8, address + LuaString.SIZE, address + LuaString.SIZE + length);
    }
    return undefined;
  }

  private writeTableHead(table: number): void {
    const { heads, memory, vm } = this;
    const shape = memory.get(table, Table.shape);
    const isDictionary = memory.u16[(shape + Shape.isDictionary) >> 1] !== 0;
    const mark = memory.u8[table + TABLE_MARK];
    heads.byte(ObjectTag.table);
    heads.byte(
      (isDictionary ? TableFlag.dictionary : 0) |
        (mark === TableMark.array
          ? TableFlag.array
          : mark === TableMark.object
            ? TableFlag.object
            : 0) |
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
    const guest = this.engine.handles.guestAt(closure);
    if (guest) return this.host?.writeFunction(heads, guest as HostFunction);
    const name = this.functionNames.get(
      vm.natives.values[memory.get(closure, Closure.native)] as Native,
    );
    if (name === undefined) return this.host && "a function of the VM's own";
    const isNext = closure === memory.i32[StateIndex.nextFunction];
    heads.byte(ObjectTag.libraryFunction);
    heads.name(name);
    heads.byte(
      isNext
        ? IteratorRole.next
        : closure === memory.i32[StateIndex.ipairsFunction]
          ? IteratorRole.ipairs
          : IteratorRole.none,
    );
    heads.count(memory.get(closure, Closure.upvalueCount));
    return undefined;
  }

  private prototypeNumber({ routine, chunk, path }: LoadedFunction): number {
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
    heads.byte(ObjectTag.prototype);
    heads.count(chunks.get(chunk) as number);
    heads.count(path.length);
    for (const child of path) heads.count(child);
    return graph.add(Kind.none, routine, "");
  }

  private writeUserdataHead(userdata: number): string | undefined {
    const { heads, memory, vm } = this;
    const form = memory.get(userdata, Userdata.form);
    const object = vm.userdata.values[memory.get(userdata, Userdata.id)]?.object;
    if (object instanceof Exposure) return this.host?.writeObject(heads, object);
    if (object instanceof LuaFile) {
      if (object.isOpen && !object.isStandard) return "an open file";
      heads.byte(ObjectTag.file);
      heads.name(object.stream ?? "closed");
    } else if (form === UserdataForm.null) heads.byte(ObjectTag.null);
    else if (form === UserdataForm.host) heads.byte(ObjectTag.upvalueId);
    else {
      const kind = ARRAY_KINDS[form - UserdataForm.f64];
      const length = memory.get(userdata, Userdata.length);
      heads.byte(this.engine.handles.guestAt(userdata) ? ObjectTag.sharedArray : ObjectTag.array);
      heads.name(kind);
      heads.count(length);
      heads.raw(
        memory.u8,
        userdata + Userdata.SIZE,
        userdata + Userdata.SIZE + length * elementSize(kind),
      );
    }
    return undefined;
  }

  /** Of every object from `first` on, those that this finds included. Returns how many there are. */
  private writeContents(first: number): number {
    const { graph, memory, vm } = this;
    for (let number = first; number < graph.addresses.length; number++) {
      const kind = graph.kinds.at(number);
      const address = graph.addresses.at(number);
      graph.holder = number;
      if (kind === Kind.table) this.writeTable(address);
      else if (kind === Kind.cell) this.value(address, "");
      else if (kind === Kind.function) this.writeUpvalues(address);
      else if (kind === Kind.thread && address !== vm.mainThread) writeThread(this, address);
      else if (
        kind === Kind.userdata &&
        vm.userdata.values[memory.get(address, Userdata.id)]?.object instanceof LuaFile
      )
        this.writeMetatable(memory.get(address, Userdata.metatable));
    }
    graph.holder = -1;
    return graph.addresses.length;
  }

  private writeMetatable(metatable: number): void {
    this.out.count(metatable && this.reference(Kind.table, metatable, " > metatable") + 1);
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
