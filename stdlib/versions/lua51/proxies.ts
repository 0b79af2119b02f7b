/** `newproxy`: a userdata with nothing in it, which is the only way that a script has to `__gc` and `__len`. */

import { ArgumentFault } from "../../../src/runtime/errors/faults.ts";
import type { Frame } from "../../../src/runtime/frames/native.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import { OPAQUE } from "../../library.ts";
import { pushWeakEntry, pushWeakTable } from "./realms.ts";

/** The metatables that the realm has made, as keys. An environment's `getmetatable` shows only those. */
const KEY = "_OWN_METATABLES";

function isOwnProxy(frame: Frame, slot: number): boolean {
  const { top } = frame;
  const isOwn = frame.isTruthy(pushWeakEntry(frame, KEY, frame.pushMetatable(slot)));
  frame.top = top;
  return isOwn;
}

export function newproxy(frame: Frame): number {
  if (!frame.isTruthy(1)) return (frame.pushUserdata(OPAQUE), 1);
  const isNew = frame.typeOf(1) === "boolean";
  if (!isNew && !isOwnProxy(frame, 1)) throw new ArgumentFault(1, "boolean or proxy expected");
  const metatable = isNew ? frame.pushTable() : frame.pushMetatable(1);
  if (isNew) frame.rawSet(pushWeakTable(frame, KEY), metatable, 1);
  const proxy = frame.pushUserdata(OPAQUE);
  frame.setMetatable(proxy, metatable);
  // A script sets `__gc` afterwards, and it counts if it is there when the proxy dies.
  if (!frame.hasMetafield(proxy, "__gc")) vmOf(frame).garbage.finalizers.add(frame.address(proxy));
  return 1;
}
