/** Which calls are worth replacing by the callee's code. */

import { Field } from "../../lang/prototype.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { MANY } from "../kernel/samples.ts";
import type { CodeSite } from "./code-site.ts";
import { casesSeen, routineSeen } from "./feedback.ts";
import { flowOf } from "./flow.ts";
import type { Request, Scope, Unit } from "./unit.ts";

interface Limits {
  /** The largest callee, in instructions: anywhere, and where the call is in a loop or recursive. */
  readonly anywhere: number;
  readonly repeated: number;
  readonly total: number;
  readonly depth: number;
  /** A copy of a loop takes another pass, and has to be warmed up again. */
  readonly takesLoops: boolean;
}

export const WARM: Limits = { anywhere: 16, repeated: 48, total: 120, depth: 4, takesLoops: false };
const HOT: Limits = { anywhere: 60, repeated: 100, total: 400, depth: 7, takesLoops: true };

/** An inlined frame can make a tail call only to a callee that is known. */
function hasUnknownTailCall({ request }: Unit, callee: LoadedFunction): boolean {
  for (let index = 0; index < callee.instructionCount; index++) {
    const { calls, leaves } = callee.formatAt(index).definition;
    if (!calls || !leaves) continue;
    const isUnknown =
      routineSeen(request, callee, index) === MANY ||
      casesSeen(request, callee, index).some(({ role }) => role === "callableObject");
    if (isUnknown || request.history.failuresAt(callee.addressOf(index)) > 0) return true;
  }
  return false;
}

/** Whether an instruction is a call of a Lua function that has `return x` and nothing longer. */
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

function timesInside(scope: Scope | undefined, callee: LoadedFunction): number {
  return scope ? Number(scope.loaded === callee) + timesInside(scope.caller, callee) : 0;
}

function isWithin(limits: Limits, callee: LoadedFunction, largest = limits.repeated): boolean {
  const flow = callee.isLinked && callee.instructionCount <= largest && flowOf(callee);
  return !!flow && (limits.takesLoops || flow.body.loops.length === 0);
}

export const isInlinedWhenWarm = (callee: LoadedFunction): boolean => isWithin(WARM, callee);

function fits(limits: Limits, { unit, scope }: CodeSite, callee: LoadedFunction): boolean {
  const isRepeated = unit.loopDepth > 0 || callee === unit.request.loaded;
  if (
    unit.inlinedInstructions + callee.instructionCount > limits.total ||
    scope.depth >= limits.depth
  )
    return false;
  return isWithin(limits, callee, isRepeated ? limits.repeated : limits.anywhere);
}

export function mayInline(site: CodeSite, callee: LoadedFunction, isTail: boolean): boolean {
  const { unit, scope } = site;
  if (site.isGeneral || (isTail && !scope.caller) || !fits(HOT, site, callee)) return false;
  // A recursive function is inlined in itself once, and others once in each copy. So the call that
  // is left of a mutual recursion is of the function itself.
  const copies = callee === unit.request.loaded ? 2 : timesInside(scope, unit.request.loaded);
  if (timesInside(scope, callee) >= copies) return false;
  const guessesCount = unit.frame.state.open?.isCounted === false;
  if (guessesCount && (site.hasFailed || callee.prototype.isVararg)) return false;
  if (hasUnknownTailCall(unit, callee) || unit.request.hasLongLoops(callee)) return false;
  if (unit.request.isHot || fits(WARM, site, callee)) return true;
  unit.forgone.set(callee.routine, callee.instructionCount);
  return false;
}
