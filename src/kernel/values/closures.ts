/** Making closures. */

import { Cell, CELL_POINTER, Closure, Routine } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import type { Word } from "../../value/word.ts";
import { type I32, i32At, increase } from "../../wasm/index.ts";
import { allocate } from "./allocate.ts";

/** Fills in a new closure of a Lua function, but for its cells. */
export function initialiseClosure(address: I32, routine: I32, upvalueCount: I32): void {
  const made = Closure.at(address);
  made.routine.set(routine);
  increase(Routine.at(routine).closureCount);
  Routine.at(routine).lastClosure.set(address);
  made.native.set(0);
  made.upvalueCount.set(upvalueCount);
}

/** The library function `model` with upvalues of its own. `required` leaves if an allocation gives 0. */
export function copyOfClosure(
  model: I32,
  upvalues: readonly Word[],
  required: (address: I32) => I32,
): I32 {
  const cells = upvalues.map((value) => {
    const cell = required(allocate(PageKind.cell, Cell.SIZE));
    Cell.at(cell).value.set(value);
    return cell;
  });
  const copy = Closure.at(
    required(allocate(PageKind.closure, Closure.SIZE + cells.length * CELL_POINTER)),
  );
  copy.routine.set(Closure.at(model).routine);
  copy.native.set(Closure.at(model).native);
  copy.upvalueCount.set(cells.length);
  cells.forEach((cell, index) =>
    i32At(copy.address, Closure.SIZE + index * CELL_POINTER).set(cell),
  );
  return copy.address;
}
