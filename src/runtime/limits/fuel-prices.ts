/**
 * What a call or a turn of a loop costs: one step, and more if the code that it may run is long.
 * The price is fixed when the function is loaded, so it is the same in every tier.
 */

import { type Opcode, OPCODE_NAMES } from "../../../lang/opcodes.ts";

const WEIGHT_PER_STEP = 64;
const MAX_STEPS = 0xffff;

/** What an instruction may take at its slowest, against 1 for the simple ones. */
const WEIGHTS: Partial<Record<Opcode, number>> = {
  // A library function that takes constant time charges nothing itself.
  call: 12,
  callOpen: 12,
  tailCall: 12,
  tailCallOpen: 12,
  newTable: 4,
  newList: 4,
  newRecord: 4,
  closure: 4,
  newCell: 2,
  getIndex: 2,
  setIndex: 4,
  setField: 2,
  setGlobal: 2,
  concat: 8,
};
const WEIGHT_BY_NUMBER = OPCODE_NAMES.map((opcode) => WEIGHTS[opcode] ?? 1);

/** `code` is an instruction's `opcode` field. */
export function weightOf(code: number): number {
  return WEIGHT_BY_NUMBER[code & 0xff];
}

export function stepsFor(weight: number): number {
  return Math.min(1 + Math.floor(weight / WEIGHT_PER_STEP), MAX_STEPS);
}
