/** Locals, cells, upvalues and closures. */

import { CELL_POINTER, Cell, Closure, Routine } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { hold, i32At, increase, type I32, type I64, type Place } from "../../wasm/index.ts";
import type { Machine, OpcodeDefinition } from "../machine.ts";
import { object, stored, type Operand } from "../operand.ts";
import { allocate } from "../values/allocate.ts";

const valueIn = (cell: I32): Place<I64> => Cell.at(cell).value;

export function readUpvalue(m: Machine): Operand {
  return m.fixedUpvalue() ?? stored(hold(upvalue(m)));
}

function upvalue(m: Machine): Place<I64> {
  return valueIn(i32At(m.closure.add(m.index)));
}

export const copy: OpcodeDefinition = {
  cases: { always: (m, value) => m.push(value) },
};

export const newCell: OpcodeDefinition = {
  cases: {
    always(m, value) {
      const cell = allocate(PageKind.cell, Cell.SIZE);
      m.guard(cell);
      valueIn(cell).set(m.heapWord(value));
      m.push(object("cell", cell));
    },
  },
};

export const getCell: OpcodeDefinition = {
  cases: { always: (m, cell) => m.push(stored(valueIn(m.object(cell, "cell")))) },
};

export const setCell: OpcodeDefinition = {
  cases: { always: (m, cell, value) => valueIn(m.object(cell, "cell")).set(m.heapWord(value)) },
};

export const getUpvalue: OpcodeDefinition = {
  index: "upvalue",
  cases: { always: (m) => m.push(readUpvalue(m)) },
};

export const setUpvalue: OpcodeDefinition = {
  index: "upvalue",
  cases: { always: (m, value) => upvalue(m).set(m.heapWord(value)) },
};

export const closure: OpcodeDefinition = {
  index: "child",
  // The linker sets `count` to the child's number of upvalues.
  uses: ["count"],
  cases: {
    always(m) {
      const made = Closure.at(
        allocate(PageKind.closure, m.count.mul(CELL_POINTER).add(Closure.SIZE)),
      );
      m.guard(made.address);
      made.routine.set(m.index);
      increase(Routine.at(m.index).closureCount);
      Routine.at(m.index).lastClosure.set(made.address);
      made.native.set(0);
      made.upvalueCount.set(m.count);
      m.eachCapture((offset, cell) => i32At(made.address.add(offset), Closure.SIZE).set(cell));
      m.push(object("function", made.address));
    },
  },
};
