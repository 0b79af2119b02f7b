/** Methods of exposed objects, which get their `this` whether they are called with `:` or with `.`. */

import { Anchor, isAnchored, Link, returnAddress, Site } from "../../heap/stack.ts";
import { Fault } from "../../runtime/errors/faults.ts";
import type { Vm } from "../../runtime/vm.ts";
import { WORD } from "../../value/layout.ts";
import type { HostFunction } from "../types.ts";
import type { Boundary } from "../values/boundary.ts";
import { type Calling, callingOf } from "../values/calling.ts";
import type { Access, Exposure } from "./exposure.ts";
import { noteHandedOver } from "./rights.ts";

/** A default value or a rest parameter, before the end of a function's parameters. */
const UNCOUNTED_PARAMETER = /^[^)]*?(=(?!>)|\.\.\.)|\barguments\b/;

/** From inside `__index`, which the instruction below has called. */
function accessOf({ frame, memory, functions }: Vm): Access {
  if (returnAddress(memory, frame.base) !== Site.store) return "dot";
  const anchor = frame.base - WORD;
  const caller = anchor - memory.get(anchor, Anchor.distance);
  const loaded = functions.ofClosure(memory.get(caller, Link.closure));
  const index = loaded?.indexOf(memory.get(anchor, Anchor.pc)) ?? -1;
  return index >= 0 && loaded?.formatAt(index).opcode === "getMethod" ? "colon" : "dot";
}

/** A member's value as a script gets it. A function that is exposed as an object is no method. */
export function asMember(engine: Boundary, owner: Exposure, name: string, value: unknown): unknown {
  if (typeof value !== "function" || value === owner.object || engine.registry.ofBare(value))
    return value;
  return owner.bound(name, value as HostFunction, accessOf(engine.vm));
}

/** For `object.method(object, ...)`, which may be Lua's way to write `object:method(...)`. */
function isExplicitSelf(
  { memory, frame }: Vm,
  { original, member }: Calling,
  count: number,
): boolean {
  // As in `pcall(object.method, object)`, where there is no other way to write it.
  const site = returnAddress(memory, frame.base);
  if (isAnchored(site) || site === Site.pcall || site === Site.xpcall) return true;
  const method = callingOf(original as HostFunction).original ?? (original as HostFunction);
  if (count <= method.length) return false;
  if (!UNCOUNTED_PARAMETER.test(Function.prototype.toString.call(method))) return true;
  throw new Fault(
    `cannot tell whether the first argument of '${member}' is its self (call it with ':')`,
  );
}

/** `args` are those of the running host function. */
export function callMethod(vm: Vm, calling: Calling, args: unknown[]): unknown {
  const object = noteHandedOver(calling.owner as Exposure);
  const hasSelf =
    args[0] === object && (calling.access === "colon" || isExplicitSelf(vm, calling, args.length));
  if (hasSelf) args.shift();
  return Reflect.apply(calling.original as HostFunction, object, args);
}
