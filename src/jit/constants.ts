/** Values that are known when compiling: the operands of instructions, and upvalues that never change. */

import { CELL_POINTER, Closure } from "../heap/objects.ts";
import { NIL, boolean, object, type Operand } from "../kernel/operand.ts";
import { Kind } from "../value/layout.ts";
import { f64, i32, i32At, i64, truth } from "../wasm/index.ts";
import { type CodeSite } from "./code-site.ts";
import type { Request } from "./unit.ts";
import { Virtual } from "./virtual.ts";
import { readPart } from "./virtual-objects.ts";

/** The word at an address in the heap as a constant, unless it is of a kind that code has no form for. */
export function constantAt({ memory, kernel }: Request, address: number): Operand | undefined {
  const kind = memory.kindAt(address);
  const word = i64(memory.words[address >> 3]);
  switch (kind) {
    case Kind.nil:
      return NIL;
    case Kind.false:
    case Kind.true:
      return boolean(truth(kind === Kind.true));
    case Kind.integer:
    case Kind.heapInteger:
      return { type: "integer", value: i64(kernel.integerAt(address)), word };
    case Kind.float:
    case Kind.heapFloat: {
      const value = kernel.numberAt(address);
      // JavaScript may lose the sign of a NaN.
      return Number.isNaN(value) ? undefined : { type: "float", value: f64(value), word };
    }
    case Kind.string:
      return object("string", i32(memory.addressAt(address)));
    case Kind.table:
      return object("table", i32(memory.addressAt(address)));
    case Kind.function:
      return object("function", i32(memory.addressAt(address)));
    default:
      return undefined;
  }
}

/** The constant that an instruction holds at `field`. `letter` is that of the operand in its form. */
export function inlineConstant(request: Request, letter: string, field: number): Operand {
  const { memory } = request;
  if (letter === "n") return object("string", i32(memory.get(field, 0)));
  if (letter === "i") return { type: "integer", value: i64(memory.words[field >> 3]) };
  if (letter === "f") return { type: "float", value: f64(memory.f64[field >> 3]) };
  return constantAt(request, field) as Operand;
}

/** The running closure's cell for an upvalue. */
export function cellOf({ unit, scope }: CodeSite, upvalue: number): Operand {
  const closure = unit.closureOf(scope);
  if (closure instanceof Virtual) return readPart(unit, closure, upvalue);
  const offset = Closure.SIZE + upvalue * CELL_POINTER;
  const isChanging = upvalue === 0 && scope.loaded.firstCell === "changing";
  const known = unit.request.trustsUpvalues && !isChanging ? closure.address.known : undefined;
  if (known === undefined) return object("cell", i32At(closure.address, offset));
  if (upvalue === 0) scope.loaded.firstCell = "folded";
  return object("cell", i32(unit.request.memory.get(known, offset)));
}

/** The value of an upvalue that the source never assigns to, if the closure is a constant. */
export function fixedValueOf(site: CodeSite, upvalue: number): Operand | undefined {
  const { request, weakReferences } = site.unit;
  if (!site.scope.loaded.prototype.upvalues[upvalue].isFixed) return undefined;
  const cell = cellOf(site, upvalue);
  const address =
    cell.type === "cell" && !(cell instanceof Virtual) ? cell.address.known : undefined;
  const value = address === undefined ? undefined : constantAt(request, address);
  if (!value || value === NIL) return undefined;
  // The reference is weak, because a forged snapshot could let another function overwrite the cell.
  weakReferences.add(request.memory.targetAt(address as number));
  return value;
}
