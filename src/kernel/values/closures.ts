/** Making closures. */

import { Cell, CELL_POINTER, Closure, Routine } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import type { Word } from "../../value/word.ts";
import { answer, define, forRange, hold, I32, i32At, increase, when } from "../../wasm/index.ts";
import { allocate, allocateOrGiveUp } from "./allocate.ts";

/** Fills in a new closure of a Lua function, but for its cells. */
export function initialiseClosure(address: I32, routine: I32, upvalueCount: I32): void {
  Closure.initialise(address, { routine, upvalueCount });
  increase(Routine.at(routine).closureCount);
  Routine.at(routine).lastClosure.set(address);
}

/** The library function `model` with upvalues of its own. `required` leaves if an allocation gives 0. */
export function copyOfClosure(
  model: I32,
  upvalues: readonly Word[],
  required: (address: I32) => I32,
): I32 {
  const cells = upvalues.map(
    (value) => Cell.initialise(required(allocate(PageKind.cell, Cell.SIZE)), { value }).address,
  );
  const copy = required(allocate(PageKind.closure, Closure.SIZE + cells.length * CELL_POINTER));
  const { routine, native } = Closure.at(model);
  Closure.initialise(copy, { routine, native, upvalueCount: cells.length });
  cells.forEach((cell, index) => i32At(copy, Closure.SIZE + index * CELL_POINTER).set(cell));
  return copy;
}

/** A closure with fresh cells that hold nil, or 0. With `cell`, every upvalue is that cell instead. */
export const newClosure = define(
  "newClosure",
  [I32, I32, I32],
  I32,
  (routine, upvalueCount, cell) => {
    const bytes = hold(upvalueCount.mul(CELL_POINTER));
    const closure = allocateOrGiveUp(PageKind.closure, bytes.add(Closure.SIZE));
    Closure.initialise(closure, { routine, upvalueCount });
    forRange(0, bytes, CELL_POINTER, (at) => {
      const upvalue = i32At(closure.add(at), Closure.SIZE);
      upvalue.set(cell);
      when(cell.not(), () =>
        upvalue.set(Cell.initialise(allocateOrGiveUp(PageKind.cell, Cell.SIZE), {}).address),
      );
    });
    answer(closure);
  },
);
