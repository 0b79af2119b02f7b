/** What a translation needs to know of each instruction. It is worked out once, for all passes and inlined copies. */

import { type Instruction, instructionAt } from "../../lang/prototype.ts";
import type { Format } from "../kernel/format.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { type Case, replacementOf } from "../kernel/machine.ts";
import { version } from "../kernel/version.ts";
import { casesOf, casesSeen } from "./feedback.ts";
import { Retry } from "./tuning.ts";
import type { Request } from "./unit.ts";

export interface Listed {
  readonly decoded: Instruction;
  readonly format: Format;
  readonly address: number;
  /** Whether it gets all its cases, with no speculation. */
  readonly isGeneral: boolean;
  /** Whether an earlier version of the code bailed out here. */
  readonly hasFailed: boolean;
  /** The cases to compile. None for an instruction that has never run. */
  readonly taken: readonly Case[];
}

export function listInstruction(request: Request, loaded: LoadedFunction, index: number): Listed {
  const format = loaded.formatAt(index);
  const address = loaded.addressOf(index);
  const failures = request.history.failuresAt(address);
  const isGeneral = request.isGeneral || failures >= Retry.generalInstruction;
  const seen = isGeneral ? casesOf(format) : casesSeen(request, loaded, index);
  // An inline cache that has failed once has most likely not settled yet.
  const taken =
    failures > 0
      ? casesOf(format).filter((each) => seen.includes(each) || each.role === "uncachedField")
      : seen;
  const decoded = instructionAt(loaded.prototype, index);
  const isUnusual = isGeneral || request.memory.u8[address + format.unusual] !== 0;
  return {
    decoded,
    format,
    address,
    isGeneral,
    hasFailed: failures > 0,
    taken: inVersion(taken, isUnusual),
  };
}

function inVersion(cases: readonly Case[], isUnusual: boolean): readonly Case[] {
  if (!version().replacedCases) return cases;
  return cases.flatMap((standard) => {
    const { usual, unusual } = replacementOf(standard);
    return unusual && isUnusual ? [usual, unusual] : [usual];
  });
}
