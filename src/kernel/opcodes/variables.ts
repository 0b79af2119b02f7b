/** Locals, cells, upvalues and closures. */

import { CELL_POINTER, Cell, Closure } from "../../heap/objects.ts";
import { PageKind } from "../../heap/spaces.ts";
import { i32At } from "../../wasm/index.ts";
import type { Machine, OpcodeDefinition } from "../machine.ts";
import { object, type Operand } from "../operand.ts";
import { allocate } from "../values/allocate.ts";
import { initialiseClosure } from "../values/closures.ts";

export function readUpvalue(m: Machine): Operand {
  return m.fixedUpvalue() ?? m.readCell(m.upvalueCell());
}

export const copy: OpcodeDefinition = {
  cases: { always: (m, value) => m.push(value) },
};

export const newCell: OpcodeDefinition = {
  cases: {
    always(m, value) {
      const cell = allocate(PageKind.cell, Cell.SIZE);
      m.guard(cell);
      m.initialise(cell.add(Cell.value), value);
      m.push(object("cell", cell));
    },
  },
};

export const getCell: OpcodeDefinition = {
  cases: { always: (m, cell) => m.push(m.readCell(cell)) },
};

export const setCell: OpcodeDefinition = {
  cases: { always: (m, cell, value) => m.writeCell(cell, value) },
};

export const getUpvalue: OpcodeDefinition = {
  index: "upvalue",
  cases: { always: (m) => m.push(readUpvalue(m)) },
};

export const setUpvalue: OpcodeDefinition = {
  index: "upvalue",
  cases: { always: (m, value) => m.writeCell(m.upvalueCell(), value) },
};

export const closure: OpcodeDefinition = {
  index: "child",
  // The linker sets `count` to the child's number of upvalues.
  uses: ["count"],
  cases: {
    always(m) {
      const made = allocate(PageKind.closure, m.count.mul(CELL_POINTER).add(Closure.SIZE));
      m.guard(made);
      initialiseClosure(made, m.index, m.count);
      m.eachCapture((offset, cell) => i32At(made.add(offset), Closure.SIZE).set(cell));
      m.push(object("function", made));
    },
  },
};
