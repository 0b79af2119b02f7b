/** What the parts of the compiler that improve on an instruction's own cases see of it. */

import type { Instruction as Decoded } from "../../lang/prototype.ts";
import type { Format } from "../kernel/format.ts";
import { type Finish, Machine } from "../kernel/machine.ts";
import type { Operand } from "../kernel/operand.ts";
import { type Scope, Unit } from "./unit.ts";

export interface CodeSite extends Machine {
  readonly unit: Unit;
  readonly scope: Scope;
  readonly decoded: Decoded;
  readonly format: Format;
  /** Its number in its function. */
  readonly position: number;
  /** Its own address. */
  readonly address: number;
  readonly key: string;
  /** Whether it gets all its cases, and no guesses. */
  readonly isGeneral: boolean;
  /** Whether an earlier version of the code gave up here. */
  readonly hasFailed: boolean;
  /** The number of S[slot] in the compiled function's frame. */
  readonly firstSlot: number;
  read(slot: number): Operand;
  /** The cell that the running closure has for an upvalue. */
  cellOf(upvalue: number): Operand;
  /** Writes alternatives, each from the current state. What follows runs if none applies. */
  tryEach(alternatives: readonly (() => void)[]): void;
  /** Leaves the case unless the open results end before this slot. They then count as slots. */
  expectOpenEnd(end: number): void;
  /** Before any effect: without fuel, the interpreter starts the instruction again. `earlier` is taken by a step before. */
  spendFuel(cost: number, earlier?: number): void;
  /** The metamethod's result is above its anchor. */
  finishHandler(finish: Finish): void;
}
