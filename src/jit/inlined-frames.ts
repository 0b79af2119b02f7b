/** The frames of inlined functions. They are laid out as the interpreter would, but stay in Wasm locals. */

import { OPEN } from "../../lang/opcodes.ts";
import { Site } from "../heap/stack.ts";
import { LoadedFunction } from "../kernel/loaded-function.ts";
import { NIL } from "../kernel/operand.ts";
import { WORD } from "../value/layout.ts";
import { i32 } from "../wasm/index.ts";
import type { CodeSite } from "./code-site.ts";
import { type Scope, Unit } from "./unit.ts";
import { Virtual } from "./virtual.ts";

/** The slot and return address of a callee's link. `finish` writes what follows the return. */
export interface Destination {
  readonly slot: number;
  readonly returnTo: number;
  readonly caller: Scope;
  readonly finish: () => void;
}

/** The parameters move above the extra arguments, as heap/stack.ts draws it. Returns the new slot 0. */
function setExtrasAside({ frame }: Unit, start: number, parameterCount: number): number {
  const anchor = frame.state.facts.length;
  const closure = frame.closureOfLink(start);
  frame.writeLink(anchor, 0, i32((anchor - start) * WORD));
  frame.writeLink(anchor + 1, Site.vararg, closure instanceof Virtual ? closure : closure.address);
  for (let index = 0; index < parameterCount; index++) {
    frame.write(anchor + 2 + index, frame.read(start + 1 + index));
    frame.write(start + 1 + index, NIL);
  }
  return anchor + 2;
}

/** Begins the callee's frame, whose link and arguments are the last slots. */
export function enterInlined(
  site: CodeSite,
  callee: LoadedFunction,
  { slot, caller, finish }: Destination,
): Scope {
  const { unit } = site;
  const { frame } = unit;
  const { parameterCount, frameSize, isVararg } = callee.prototype;
  const { facts } = frame.state;
  while (facts.length <= slot + parameterCount) frame.write(facts.length, NIL);
  frame.state.open = undefined;
  const base = isVararg ? setExtrasAside(unit, slot, parameterCount) : slot + 1;
  unit.inlinedInstructions += callee.instructionCount;
  unit.slotCount = Math.max(unit.slotCount, base + frameSize);
  unit.events?.push({ action: "inlined", loaded: callee, pc: site.address });
  const key = `${site.key}>${callee.id}`;
  return { loaded: callee, base, start: slot, key, caller, finish, depth: site.scope.depth + 1 };
}

/** `...` in an inlined function, where the number of extra arguments is known. */
export function pushExtras({ unit, scope, decoded, firstSlot }: CodeSite): void {
  const { frame } = unit;
  const first = scope.start + 1 + scope.loaded.prototype.parameterCount;
  const available = scope.base - 2 - first;
  const count = decoded.results === OPEN ? available : decoded.results;
  for (let index = 0; index < count; index++)
    frame.write(firstSlot + index, index < available ? frame.read(first + index) : NIL);
  unit.slotCount = Math.max(unit.slotCount, firstSlot + count);
  if (decoded.results === OPEN) frame.state.open = { first: firstSlot, isCounted: true };
}
