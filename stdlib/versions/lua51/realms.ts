/**
 * A _realm_ is a VM's own globals, or those of one environment, with the registry that goes with them.
 * A library function that belongs to an environment has that registry as its last upvalue.
 */

import type { Frame } from "../../../src/runtime/frames/native.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import { pushOwnRegistry } from "../../io/surroundings.ts";
import { GLOBALS_INDEX } from "../../package/fields.ts";

/** Moves the top slot down to `slot`, and drops all between. */
export function keepOnly(frame: Frame, slot: number): number {
  frame.copy(frame.top, slot);
  return (frame.top = slot);
}

export function isInEnvironment(frame: Frame): boolean {
  const isOwn = frame.address(pushOwnRegistry(frame)) === vmOf(frame).registry;
  frame.top--;
  return !isOwn;
}

export function pushRealmGlobals(frame: Frame): number {
  const registry = pushOwnRegistry(frame);
  frame.rawGetIndex(registry, GLOBALS_INDEX);
  return keepOnly(frame, registry);
}

/** Pushes the table of ephemerons that the realm keeps under `name`, which is made at its first use. */
export function pushWeakTable(frame: Frame, name: string): number {
  const registry = pushOwnRegistry(frame);
  if (!frame.isTable(frame.rawGetField(registry, name))) {
    const [table, metatable] = [frame.pushTable(), frame.pushTable()];
    frame.rawSetField(metatable, "__mode", frame.pushString("kE"));
    frame.setMetatable(table, metatable);
    frame.rawSetField(registry, name, (frame.top = table));
  }
  return keepOnly(frame, registry);
}

/** Pushes what that table has for a key, or nil. */
export function pushWeakEntry(frame: Frame, name: string, key: number): number {
  const registry = pushOwnRegistry(frame);
  const table = frame.rawGetField(registry, name);
  if (frame.isTable(table)) frame.rawGet(table, key);
  else frame.pushNil();
  return keepOnly(frame, registry);
}
