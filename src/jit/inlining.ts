/** Which calls are worth replacing by the callee's code. */

import { Field } from "../../lang/prototype.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { MANY } from "../kernel/samples.ts";
import type { CodeSite } from "./code-site.ts";
import { casesSeen, routineSeen } from "./feedback.ts";
import { type Flow, flowOf } from "./flow.ts";
import { Inlining } from "./tuning.ts";
import type { Request, Scope, Unit } from "./unit.ts";

type Limits = (typeof Inlining)[keyof typeof Inlining];

/** A tail call from an inlined function bails out unless its callee is known. */
function hasUnknownTailCall({ request }: Unit, callee: LoadedFunction): boolean {
  for (const index of (flowOf(callee) as Flow).calls) {
    if (!callee.formatAt(index).definition.leaves) continue;
    const isUnknown =
      routineSeen(request, callee, index) === MANY ||
      casesSeen(request, callee, index).some(({ role }) => role === "callableObject");
    if (isUnknown || request.history.failuresAt(callee.addressOf(index)) > 0) return true;
  }
  return false;
}

/** Whether an instruction calls a Lua function that has a `return x`, and none with more values. */
export function givesOneResult(request: Request, caller: LoadedFunction, index: number): boolean {
  if (caller.formatAt(index).definition.leaves) return false;
  const callee = request.functionOf(routineSeen(request, caller, index));
  let givesOne = false;
  for (let at = 0; callee && at < callee.instructionCount; at++) {
    const inner = callee.formatAt(at).opcode;
    if (inner === "return" && callee.field(at, Field.count) > 1) return false;
    givesOne ||= inner === "returnOne";
  }
  return givesOne;
}

/** An inlined function's extra arguments are in Wasm locals, which cannot be indexed. */
function indexesExtras(callee: LoadedFunction): boolean {
  for (let at = 0; callee.prototype.isVararg && at < callee.instructionCount; at++)
    if (callee.formatAt(at).opcode === "varargAt") return true;
  return false;
}

function timesInside(scope: Scope | undefined, callee: LoadedFunction): number {
  return scope ? Number(scope.loaded === callee) + timesInside(scope.caller, callee) : 0;
}

function isWithin(
  limits: Limits,
  callee: LoadedFunction,
  largest: number = limits.repeated,
): boolean {
  const flow = callee.isLinked && callee.instructionCount <= largest && flowOf(callee);
  return !!flow && (limits.takesLoops || flow.body.loops.length === 0);
}

export const isQuicklyInlined = (callee: LoadedFunction): boolean =>
  isWithin(Inlining.quick, callee);

function fits(limits: Limits, { unit, scope }: CodeSite, callee: LoadedFunction): boolean {
  const isRepeated = unit.loopDepth > 0 || callee === unit.request.loaded;
  const total = unit.inlinedInstructions + callee.instructionCount;
  if (total > limits.total || scope.depth >= limits.depth) return false;
  return isWithin(limits, callee, isRepeated ? limits.repeated : limits.anywhere);
}

/** Undefined if it may be inlined. */
function whyNotInline(site: CodeSite, callee: LoadedFunction, isTail: boolean): string | undefined {
  const { unit, scope } = site;
  const { request } = unit;
  if (site.isGeneral) return "the call is compiled without speculation";
  if (isTail && !scope.caller) return "a tail call";
  if (!fits(Inlining.thorough, site, callee)) return "over the limits of size or depth";
  // A recursive function is inlined in itself once, and others once in each copy. So the one call that
  // remains of a mutual recursion is a call of the compiled function itself.
  const copies = callee === request.loaded ? 2 : timesInside(scope, request.loaded);
  if (timesInside(scope, callee) >= copies) return "recursive";
  const guessesCount = unit.frame.state.open?.isCounted === false;
  if (guessesCount && (site.hasFailed || callee.prototype.isVararg))
    return "unknown argument count";
  if (indexesExtras(callee)) return "it indexes its extra arguments";
  if (hasUnknownTailCall(unit, callee)) return "it tail-calls an unknown function";
  if (request.hasLongLoops(callee)) return "its loops are long";
  if (request.isThorough || fits(Inlining.quick, site, callee)) return undefined;
  unit.deferred.set(callee.routine, callee.instructionCount);
  return "left to a thorough version";
}

export function mayInline(site: CodeSite, callee: LoadedFunction, isTail: boolean): boolean {
  const reason = whyNotInline(site, callee, isTail);
  if (reason)
    site.unit.events?.push({ action: "not inlined", loaded: callee, reason, pc: site.address });
  return !reason;
}
