/** A real VM, and where it keeps a number. */

import { Table } from "../../src/heap/objects.ts";
import { loadChunk } from "../../src/runtime/loading/chunks.ts";
import { Budget } from "../../src/runtime/limits/budget.ts";
import { Run } from "../../src/runtime/driver/run.ts";
import { StandardVm as Vm } from "../../stdlib/vm.ts";
import { Kind } from "../../src/value/layout.ts";
import { parseMode } from "../../src/value/modes.ts";
import { openString } from "../../stdlib/string/index.ts";
import { bitsOf } from "./oracle.ts";

export interface Found {
  readonly stage: string;
  readonly word: bigint;
  /** Of the double or the integer that reads back. */
  readonly bits: bigint;
}

const STAGES = new Map<Kind, string>([
  [Kind.float, "float in word"],
  [Kind.registerFloat, "float in register"],
  [Kind.heapFloat, "float in heap"],
  [Kind.integer, "integer in word"],
  [Kind.registerInteger, "integer in register"],
  [Kind.heapInteger, "integer in heap"],
]);

export class StageFinder {
  readonly vm: Vm;

  constructor(mode: string) {
    this.vm = new Vm({ mode: parseMode(mode), tier: "interpreter" });
    const { frame } = this.vm;
    frame.rawSetField(frame.pushGlobals(), "string", openString(frame, { sandboxed: false }));
    frame.top = 0;
  }

  /** A bigint is an integer. The results are left in the slots from 1, until the next call. */
  run(source: string, args: readonly (number | bigint)[], results = 1): void {
    const { frame, driver, garbage } = this.vm;
    frame.top = 0;
    // An empty nursery cannot fill in the middle of the call, and move the result.
    garbage.collect();
    const problem = loadChunk(frame, source, "=test", "t");
    if (problem) throw new Error(problem);
    for (const value of args) {
      if (typeof value === "bigint") frame.pushInteger(value);
      else frame.pushFloat(value);
    }
    if (driver.start(new Run(new Budget()), 1, results) === "failed") {
      throw new Error(frame.string(1));
    }
  }

  inSlot(slot: number): Found {
    return this.at(this.vm.frame.at(slot));
  }

  firstItemOf(slot: number): Found {
    const { memory, frame } = this.vm;
    return this.at(memory.get(frame.objectAt(slot), Table.array));
  }

  private at(address: number): Found {
    const { memory, kernel } = this.vm;
    const stage = STAGES.get(memory.kindAt(address)) ?? "not a number";
    const bits = stage.startsWith("integer")
      ? kernel.integerAt(address)
      : bitsOf(kernel.numberAt(address));
    return { stage, word: memory.words[address >> 3], bits };
  }
}
