/** What holds variables: a scope, a table, an array or one of the host's objects. All of this runs within `inspect`. */

import { encodeUtf8 } from "../../../lang/bytes.ts";
import { arrayKind, arrayLength } from "../../../stdlib/array/layout.ts";
import type { Engine } from "../../embed/engine.ts";
import { ARRAY, containerOf, TYPED_ARRAY } from "../../embed/objects/containers.ts";
import { Exposure } from "../../embed/objects/exposure.ts";
import { isView, VIEW } from "../../embed/objects/facet.ts";
import { pushValue } from "../../embed/values/to-lua.ts";
import { Table } from "../../heap/objects.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Kind, WORD } from "../../value/layout.ts";
import { assign, type Bindings, type CallFrame, pushBinding } from "./call-frame.ts";
import { describeKey } from "./display.ts";
import { call } from "./inspection.ts";
import { Refusal } from "./refusal.ts";

/** Its members hold only until the next entry is asked for. */
export interface Entry {
  name(): string;
  /** Returns the slot. */
  push(): number;
  set(slot: number): void;
}

export interface Container {
  /** How many entries it has under the keys from 1 up. */
  length(): number;
  item(position: number): Entry;
  /** The other entries. */
  named(): Iterable<Entry>;
}

const fixed = (name: string, push: () => number): Entry => ({
  name: () => name,
  push,
  set() {
    throw new Refusal(`'${name}' cannot be set`);
  },
});

function scope(named: () => Iterable<Entry>): Container {
  return { length: () => 0, item: () => fixed("", () => 0), named };
}

function* entriesOf(vm: Vm, bindings: () => Bindings): Iterable<Entry> {
  for (const name of bindings().keys()) {
    yield {
      name: () => name,
      push() {
        vm.frame.makeRoom();
        return pushBinding(vm, bindings().get(name) ?? { kind: "constant", value: null });
      },
      set: (slot) => assign(vm, bindings().get(name), name, slot),
    };
  }
}

export function localsContainer(vm: Vm, frame: CallFrame): Container {
  function pushExtraArguments(): number {
    const list = vm.frame.pushTable();
    for (let index = 0, { count } = frame.extraArguments(); index < count; index++) {
      vm.frame.makeRoom();
      vm.frame.rawSetIndex(
        list,
        index + 1,
        vm.frame.pushFrom(frame.extraArguments().start + index * WORD),
      );
      vm.frame.top = list;
    }
    return list;
  }
  return scope(function* () {
    yield* entriesOf(vm, () => frame.locals());
    if (frame.extraArguments().count > 0) yield fixed("...", pushExtraArguments);
  });
}

export function upvaluesContainer(vm: Vm, frame: CallFrame): Container {
  return scope(() => entriesOf(vm, () => frame.upvalues()));
}

function tableContainer(vm: Vm, address: number): Container {
  const { frame, memory, kernel } = vm;
  const pushTable = (): number => frame.pushReference(Kind.table, address);
  const entry = (table: number, key: number): Entry => ({
    name: () => describeKey(vm, key),
    push: () => frame.rawGet(table, key),
    set: (slot) => frame.rawSet(table, key, slot),
  });
  return {
    length: () => kernel.borderOf(address),
    item: (position) => entry(pushTable(), frame.pushInteger(position)),
    *named() {
      const table = pushTable();
      const length = frame.rawLength(table);
      // The array part comes first, and may be very long.
      const skipped = Math.min(length, memory.get(address, Table.arraySize));
      const key = skipped > 0 ? frame.pushInteger(skipped) : frame.pushNil();
      while (frame.next(table, key)) {
        const position = frame.isInteger(key) ? frame.number(key) : 0;
        if (position < 1 || position > length) yield entry(table, key);
      }
      // A protected metatable may lead to what a script must not have, such as the libraries that environments share.
      if (frame.hasMetatable(table) && !frame.hasMetafield(table, "__metatable"))
        yield fixed("(metatable)", () => frame.pushMetatable(table));
    },
  };
}

/** Reads and writes through the userdata's own metamethods, so it gets exactly what a script would. */
function userdataContainer(
  vm: Vm,
  address: number,
  length: () => number,
  pushKeys: () => Iterable<number>,
): Container {
  const { frame, functions } = vm;
  function apply(event: string, ...operands: number[]): number {
    const userdata = frame.pushReference(Kind.userdata, address);
    const handler = frame.pushMetafield(userdata, event);
    if (
      handler === 0 ||
      frame.typeOf(handler) !== "function" ||
      functions.ofClosure(frame.objectAt(handler))
    )
      throw new Refusal("a script has changed its metatable");
    for (const slot of [userdata, ...operands]) frame.pushCopy(slot);
    return call(vm, handler, 1);
  }
  const entry = (key: number): Entry => ({
    name: () => describeKey(vm, key),
    push: () => apply("__index", key),
    set: (slot) => void apply("__newindex", key, slot),
  });
  return {
    length,
    item: (position) => entry(frame.pushInteger(position)),
    *named() {
      const { top } = frame;
      for (const key of pushKeys()) {
        yield entry(key);
        frame.top = top;
      }
    },
  };
}

function exposureContainer(engine: Engine, address: number, exposure: Exposure): Container {
  const { facet, root } = exposure;
  const isList = (): boolean =>
    isView(facet) && ([ARRAY, TYPED_ARRAY] as unknown[]).includes(containerOf(exposure.object));
  const length = (): number =>
    isList() ? containerOf(exposure.object).length(exposure.object) : 0;
  return userdataContainer(engine.vm, address, length, function* () {
    if (!isView(facet))
      for (const name of facet.members) yield engine.vm.frame.pushString(encodeUtf8(name));
    else if (!isList())
      for (const key of containerOf(exposure.object).keys(exposure.object))
        yield pushValue(engine, key, "key", { viewsAs: VIEW, root, argumentCount: 0 });
  });
}

/** For a value that has entries. It has to be kept alive for as long as the container is used. */
export function containerAt(engine: Engine, slot: number): Container | undefined {
  const { vm } = engine;
  const { frame } = vm;
  const address = frame.address(slot);
  if (frame.isTable(slot)) return tableContainer(vm, address);
  const object = frame.userdata(slot);
  if (object instanceof Exposure) return exposureContainer(engine, address, object);
  if (!arrayKind(frame, slot)) return undefined;
  const length = arrayLength(frame, slot);
  return userdataContainer(
    vm,
    address,
    () => length,
    () => [],
  );
}
