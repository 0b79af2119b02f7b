/**
 * Reports the work of compiling, so that the caller can charge for it and stop it by throwing.
 * The total depends only on the source and the result, so a cache can charge the same.
 */

import type { ByteString } from "./bytes.ts";
import { instructionCount, type Prototype } from "./prototype.ts";

/** `heldBytes` is roughly the memory that the compiler is holding. */
export type Tick = (work: number, heldBytes: number) => void;

/** A unit is one instruction written, one of `Prototype.weight`, or about one token read. */
const BYTES_PER_UNIT = 4;
const UNITS_PER_TICK = 256;
/** The most memory that each takes: a token in the tree, an instruction, and a piece of a text being built. A unit of `weight` is an average. */
export const Bytes = { token: 160, instruction: 48, piece: 48, weight: 128 } as const;

export class WorkMeter {
  /** Estimates of the memory in the syntax trees of unfinished functions, and in the code generated so far. */
  treeBytes = 0;
  codeBytes = 0;
  /** The lexer need not report an offset below this. */
  nextOffset = 0;
  private unitsRead = 0;
  private unreported = 0;

  constructor(private readonly tick?: Tick) {}

  /** For another pass over the same source. */
  anew(): WorkMeter {
    return new WorkMeter(this.tick);
  }

  /** The source has been read up to this offset. */
  readTo(offset: number): void {
    this.nextOffset = offset + BYTES_PER_UNIT * UNITS_PER_TICK;
    const units = Math.floor(offset / BYTES_PER_UNIT);
    if (units <= this.unitsRead) return;
    const fresh = units - this.unitsRead;
    this.unitsRead = units;
    this.add(fresh);
  }

  wrote(instructions: number): void {
    this.codeBytes += Bytes.instruction * instructions;
    this.add(instructions);
  }

  /** A tree of this weight is kept, for code to be generated from it. */
  kept(weight: number): void {
    this.codeBytes += Bytes.weight * weight;
    this.add(weight);
  }

  private add(units: number): void {
    this.unreported += units;
    if (this.unreported >= UNITS_PER_TICK) this.report();
  }

  report(): void {
    const units = this.unreported;
    this.unreported = 0;
    if (units > 0) this.tick?.(units, this.treeBytes + this.codeBytes);
  }
}

/** The sum of the ticks that compiling `source` to `prototype` makes. */
export function compileWork(source: ByteString, prototype: Prototype): number {
  return Math.floor(source.length / BYTES_PER_UNIT) + workOf(prototype);
}

function workOf(prototype: Prototype): number {
  return (
    prototype.weight ||
    prototype.children.reduce((sum, child) => sum + workOf(child), instructionCount(prototype))
  );
}

export function totalWeight(prototype: Prototype): number {
  return prototype.weight || prototype.children.reduce((sum, child) => sum + totalWeight(child), 0);
}

export function totalInstructions(prototype: Prototype): number {
  let total = instructionCount(prototype);
  for (const child of prototype.children) total += totalInstructions(child);
  return total;
}
