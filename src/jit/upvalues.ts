/** What compiled code knows of the running closure's upvalues. */

import { CELL_POINTER, Closure } from "../heap/objects.ts";
import { NIL, object, type Operand } from "../kernel/operand.ts";
import { i32, i32At } from "../wasm/index.ts";
import type { CodeSite } from "./code-site.ts";
import { constantAt } from "./constants.ts";
import { readPart } from "./virtual-objects.ts";
import { Virtual } from "./virtual.ts";

export function cellOf({ unit, scope }: CodeSite, upvalue: number): Operand {
  const closure = unit.closureOf(scope);
  if (closure instanceof Virtual) return readPart(unit, closure, upvalue);
  const offset = Closure.SIZE + upvalue * CELL_POINTER;
  const known = unit.request.trustsUpvalues ? closure.address.known : undefined;
  return object(
    "cell",
    known === undefined
      ? i32At(closure.address, offset)
      : i32(unit.request.memory.get(known, offset)),
  );
}

/** The value of an upvalue that the source never changes, if the closure is known. */
export function fixedValueOf(site: CodeSite, upvalue: number): Operand | undefined {
  const { request, subjects } = site.unit;
  if (!site.scope.loaded.prototype.upvalues[upvalue].isFixed) return undefined;
  const cell = cellOf(site, upvalue);
  const address =
    cell.type === "cell" && !(cell instanceof Virtual) ? cell.address.known : undefined;
  const value = address === undefined ? undefined : constantAt(request, address);
  if (!value || value === NIL) return undefined;
  // A forged snapshot could have another function change the cell.
  subjects.add(request.memory.targetAt(address as number));
  return value;
}
