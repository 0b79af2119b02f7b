/**
 * A VM stops only where it takes a step of fuel: at a call, and at each turn of a loop. So a sample sees a step, and
 * the code of that step says how its time compares with others', and how it is spread over its lines.
 */

import type { Opcode } from "../../../lang/opcodes.ts";
import { Field } from "../../../lang/prototype.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";

/** What an instruction usually takes, against 1 for the simple ones. */
// prettier-ignore
const COSTS: Partial<Record<Opcode, number>> = {
  call: 4, callOpen: 4, tailCall: 4, tailCallOpen: 4, newTable: 6, newList: 6, newRecord: 6, closure: 6,
  newCell: 3, getIndex: 2, setIndex: 2, concat: 12, pow: 8, mod: 2, idiv: 2, div: 2,
};

/** How often a branch out of a loop is taken to be taken. */
const LEAVING = 0.05;

export interface StepCost {
  readonly total: number;
  readonly byLine: ReadonlyMap<number, number>;
}

export const isLoopEnd = (loaded: LoadedFunction, index: number): boolean =>
  loaded.formatAt(index).cost !== 0;

/** Whether the straight code from `index` may have run. Only an instruction with several cases records that. */
function mayHaveRun(loaded: LoadedFunction, index: number, u8: Uint8Array): boolean {
  for (; index < loaded.instructionCount; index++) {
    const { seen, work, spec } = loaded.formatAt(index);
    const marks = loaded.addressOf(index) + seen;
    if (seen !== 0) return u8.subarray(marks, marks + work.length).some(Boolean);
    if (spec.jumps || spec.ends) break;
  }
  return true;
}

/** How often the instruction at `index` goes to its target, in a step that ends at `last`. */
function chanceOfJump(loaded: LoadedFunction, index: number, last: number, u8: Uint8Array): number {
  const { spec, opcode } = loaded.formatAt(index);
  if (!spec.jumps || opcode === "forPrepare") return 0;
  if (spec.ends || opcode === "iterate") return 1;
  const target = loaded.field(index, Field.target);
  if (target > last) return LEAVING;
  const [jumps, goesOn] = [target, index + 1].map((each) => mayHaveRun(loaded, each, u8));
  return jumps === goesOn ? 0.5 : Number(jumps);
}

/** For a turn of the loop that ends at `end`, or with -1 for a call. The turns of inner loops are steps of their own. */
export function costOfStep(loaded: LoadedFunction, end: number, u8: Uint8Array): StepCost {
  const first = end < 0 ? 0 : loaded.field(end, Field.target);
  const last = end < 0 ? loaded.instructionCount - 1 : end;
  const innerEnds = new Map<number, number>();
  for (let index = first; index <= last; index++)
    if (index !== end && isLoopEnd(loaded, index))
      innerEnds.set(loaded.field(index, Field.target), index);
  const chances = new Float64Array(last + 2).fill(1, first, first + 1);
  const byLine = new Map<number, number>();
  let total = 0;
  for (let index = first; index <= last; index++) {
    const chance = chances[index];
    const innerEnd = innerEnds.get(index);
    if (chance === 0) continue;
    if (innerEnd !== undefined) {
      chances[(index = innerEnd) + 1] += chance;
      continue;
    }
    const { spec, opcode } = loaded.formatAt(index);
    const [line, cost] = [loaded.lineAt(index), chance * (COSTS[opcode] ?? 1)];
    byLine.set(line, (byLine.get(line) ?? 0) + cost);
    total += cost;
    const jumping = chanceOfJump(loaded, index, last, u8);
    const target = loaded.field(index, Field.target);
    if (jumping > 0 && target > index && target <= last) chances[target] += chance * jumping;
    if (!spec.ends) chances[index + 1] += chance * (1 - jumping);
  }
  return total > 0 ? { total, byLine } : { total: 1, byLine: new Map([[loaded.lineAt(end), 1]]) };
}
