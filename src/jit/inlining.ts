/** Which calls are worth replacing by the callee's code. */

import { Field } from "../../lang/prototype.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { CallCache, MANY_CALLEES } from "../kernel/opcodes/calls.ts";
import { flowOf } from "./flow.ts";
import type { Instruction } from "./instruction.ts";
import type { Request, Scope, Unit } from "./unit.ts";

/** The largest callee, in instructions: anywhere, and where the call is in a loop or recursive. */
const [SMALL_CALLEE, HOT_CALLEE] = [16, 48];
export const MAX_INLINED_INSTRUCTIONS = 120;
const MAX_DEPTH = 4;

/** An inlined frame can make a tail call only to a callee that is known. */
function hasUnknownTailCall({ request }: Unit, callee: LoadedFunction): boolean {
  const { memory, history } = request;
  for (let index = 0; index < callee.instructionCount; index++) {
    const { opcode, cache, seen } = callee.formatAt(index);
    if (opcode !== "tailCall" && opcode !== "tailCallOpen") continue;
    const address = callee.addressOf(index);
    const hasCalledObject = memory.u8[address + seen + 1] !== 0;
    const isUnknown = memory.get(address + cache, CallCache.callee) === MANY_CALLEES;
    if (isUnknown || hasCalledObject || history.failuresAt(address) > 0) return true;
  }
  return false;
}

/** Whether an instruction is a call of a Lua function that has `return x` and nothing longer. */
export function givesOneResult(
  { memory, functionOf }: Request,
  caller: LoadedFunction,
  index: number,
): boolean {
  const { opcode, cache } = caller.formatAt(index);
  if (opcode !== "call" && opcode !== "callOpen") return false;
  const callee = functionOf(memory.get(caller.addressOf(index) + cache, CallCache.callee));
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

/** A loop outweighs the call, and a copy of it would have to be compiled and warmed up again. */
export function isWorthInlining(callee: LoadedFunction): boolean {
  const flow =
    callee.isLinked &&
    callee.instructionCount <= HOT_CALLEE &&
    !callee.prototype.isVararg &&
    flowOf(callee);
  return !!flow && flow.body.loops.length === 0;
}

export function mayInline(site: Instruction, callee: LoadedFunction, isTail: boolean): boolean {
  const { unit, scope } = site;
  if (site.isGeneral) return false;
  const size = callee.instructionCount;
  const largest = unit.loopDepth > 0 || callee === unit.request.loaded ? HOT_CALLEE : SMALL_CALLEE;
  if (size > largest || unit.inlinedInstructions + size > MAX_INLINED_INSTRUCTIONS) return false;
  if (scope.depth >= MAX_DEPTH || (isTail && !scope.caller)) return false;
  // A recursive function is inlined in itself once.
  if (timesInside(scope, callee) > (callee === unit.request.loaded ? 1 : 0)) return false;
  const guessesCount = unit.frame.state.open?.isCounted === false;
  if (guessesCount && site.hasFailed) return false;
  return isWorthInlining(callee) && !hasUnknownTailCall(unit, callee);
}
