/** Methods of exposed objects, which get their `this` whether they are called with `:` or with `.`. */

import { Anchor, Link, returnAddress, Site } from "../../heap/stack.ts";
import { Fault } from "../../runtime/errors/faults.ts";
import { topLevel } from "../../runtime/threads/call-stack.ts";
import type { Vm } from "../../runtime/vm.ts";
import { WORD } from "../../value/layout.ts";
import type { HostFunction } from "../types.ts";
import type { Boundary } from "../values/boundary.ts";
import { type FunctionInfo, infoOf } from "../values/function-info.ts";
import type { Access, Exposure } from "./exposure.ts";

/** A default value or a rest parameter, before the end of a function's parameters. */
const UNCOUNTED_PARAMETER = /^[^)]*?(=(?!>)|\.\.\.)|\barguments\b/;
const fixedArities = new WeakMap<HostFunction, boolean>();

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

/** For a method that was read with `.`, and whose first argument is its own object. */
function isExplicitSelf(vm: Vm, { original, member }: FunctionInfo, count: number): boolean {
  const method = infoOf(original as HostFunction).original ?? (original as HostFunction);
  const isTooMany = count > method.length && hasFixedArity(method);
  if (isTooMany) return true;
  const { kind, name } = topLevel(vm)?.name ?? {};
  const isAlone = count === 1 && method.length > 0;
  // Lua has no other way to write a method call with `pcall`, a computed name or a method kept in a variable.
  const isDirect = kind === "field" && name === member;
  if (!isDirect && !(isAlone && kind !== undefined && name !== "?")) return true;
  if (isDirect && isAlone) return false;
  throw new Fault(
    `cannot tell whether the first argument of '${member}' is its self (call it with ':')`,
  );
}

function hasFixedArity(method: HostFunction): boolean {
  if (!fixedArities.has(method))
    fixedArities.set(method, !UNCOUNTED_PARAMETER.test(Function.prototype.toString.call(method)));
  return fixedArities.get(method) as boolean;
}

/** `args` are those of the running host function. */
export function callMethod(vm: Vm, info: FunctionInfo, args: unknown[]): unknown {
  const { object } = info.owner as Exposure;
  const hasSelf =
    args[0] === object && (info.access === "colon" || isExplicitSelf(vm, info, args.length));
  if (hasSelf) args.shift();
  return Reflect.apply(info.original as HostFunction, object, args);
}
