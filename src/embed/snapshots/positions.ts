/**
 * Where a function is waiting, in terms of its source: the line, the kind of operation, and how many of
 * that kind are evaluated before it on that line. Any later compiler can find that again.
 */

import { type Opcode, specOf } from "../../../lang/opcodes.ts";
import { instructionAt, instructionCount, type Prototype } from "../../../lang/prototype.ts";

export interface Position {
  readonly line: number;
  readonly operation: string;
  readonly ordinal: number;
}

/** The operation of each opcode that is not named after its operation. The others that can wait have their metamethod's name. */
// prettier-ignore
const OPERATIONS: Partial<Record<Opcode, string>> = {
  callOpen: "call", tailCall: "call", tailCallOpen: "call", closeOpen: "close",
  getGlobal: "index", getField: "index", getIndex: "index", getMethod: "index",
  setGlobal: "newindex", setField: "newindex", setIndex: "newindex",
};

export class Positions {
  private readonly positions: Position[] = [];
  private readonly indices = new Map<string, number>();
  /** For each instruction, the slots that hold a cell when it starts. An instruction that is never reached has no entry. */
  private readonly cells: (readonly number[] | undefined)[] = [];
  /** The `iterate` instructions, each with the end of its loop. */
  readonly loops: { readonly slot: number; readonly start: number; readonly end: number }[] = [];

  constructor(prototype: Prototype) {
    const counts = new Map<string, number>();
    const { placeLines } = prototype;
    for (let index = 0, moved = 0; index < instructionCount(prototype); index++) {
      const { opcode, line: ownLine, slot, index: exit } = instructionAt(prototype, index);
      const line = placeLines[moved] === index ? placeLines[(moved += 2) - 1] : ownLine;
      const operation = OPERATIONS[opcode] ?? opcode;
      const ordinal = counts.get(`${line} ${operation}`) ?? 0;
      counts.set(`${line} ${operation}`, ordinal + 1);
      this.positions.push({ line, operation, ordinal });
      this.indices.set(`${line} ${operation} ${ordinal}`, index);
      if (opcode === "iterate") this.loops.push({ slot, start: index, end: exit });
    }
    this.findCells(prototype);
  }

  positionOf(index: number): Position {
    return this.positions[index];
  }

  indexOf({ line, operation, ordinal }: Position): number | undefined {
    const index = this.indices.get(`${line} ${operation} ${ordinal}`);
    return index !== undefined && this.cells[index] ? index : undefined;
  }

  cellsAt(index: number): readonly number[] {
    return this.cells[index] ?? [];
  }

  /** Any one path to an instruction gives the answer, since a cell lasts exactly as long as its variable's scope. */
  private findCells(prototype: Prototype): void {
    const pending: [number, readonly number[]][] = [[0, []]];
    for (const [index, arriving] of pending) {
      if (this.cells[index]) continue;
      const { opcode, depth, output, target, index: exit } = instructionAt(prototype, index);
      const spec = specOf(opcode);
      let cells = (this.cells[index] = arriving.every((slot) => slot < depth)
        ? arriving
        : arriving.filter((slot) => slot < depth));
      if (spec.output && cells.includes(output)) cells = cells.filter((slot) => slot !== output);
      if (opcode === "newCell") cells = [...cells, output];
      if (!spec.ends) pending.push([index + 1, cells]);
      if (spec.jumps) pending.push([target, cells]);
      if (opcode === "iterate") pending.push([exit, cells]);
    }
  }
}

const known = new WeakMap<Prototype, Positions>();

export function positionsOf(prototype: Prototype): Positions {
  if (!known.has(prototype)) known.set(prototype, new Positions(prototype));
  return known.get(prototype) as Positions;
}
