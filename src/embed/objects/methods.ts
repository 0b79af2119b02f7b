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

/** Matches the source of a function whose `length` is no bound: it has a default value or a rest parameter, or uses `arguments`. */
const UNCOUNTED_PARAMETER = /^[^)]*?(=(?!>)|\.\.\.)|\barguments\b/;
const fixedArities = new WeakMap<HostFunction, boolean>();

/** Says whether the instruction that called the running `__index` is a method call, as in `object:name()`. */
function accessOf({ frame, memory, functions }: Vm): Access {
  if (returnAddress(memory, frame.base) !== Site.store) return "dot";
  const anchor = frame.base - WORD;
  const caller = anchor - memory.get(anchor, Anchor.distance);
  const loaded = functions.ofClosure(memory.get(caller, Link.closure));
  const index = loaded?.indexOf(memory.get(anchor, Anchor.pc)) ?? -1;
  return index >= 0 && loaded?.formatAt(index).opcode === "getMethod" ? "colon" : "dot";
}

/** Returns a member's value as a script gets it. A function is bound as a method, unless it is itself an exposed object. */
export function asMember(engine: Boundary, owner: Exposure, name: string, value: unknown): unknown {
  if (typeof value !== "function" || value === owner.object || engine.registry.ofBare(value))
    return value;
  return owner.bound(name, value as HostFunction, accessOf(engine.vm));
}

/** Decides whether the first argument is the self, for a method that was read with `.` and is given its own object first. */
function isExplicitSelf(vm: Vm, { original, member }: FunctionInfo, count: number): boolean {
  const method = infoOf(original as HostFunction).original ?? (original as HostFunction);
  const isTooMany = count > method.length && hasFixedArity(method);
  if (isTooMany) return true;
  const { kind, name } = topLevel(vm)?.name ?? {};
  const isAlone = count === 1 && method.length > 0;
  // Through `pcall`, a computed name or a variable, Lua's only way to call a method is to pass the self first.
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

/** Calls a method with `this` set to its object. It drops the first of `args` if that is the self. */
export function callMethod(vm: Vm, info: FunctionInfo, args: unknown[]): unknown {
  const { object } = info.owner as Exposure;
  const hasSelf =
    args[0] === object && (info.access === "colon" || isExplicitSelf(vm, info, args.length));
  if (hasSelf) args.shift();
  return Reflect.apply(info.original as HostFunction, object, args);
}
