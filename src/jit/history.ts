/**
 * Code that bails out too often is discarded, and the function compiled again. Each compilation is
 * a version, and this is what the earlier ones have taught the compiler.
 */

import { Field } from "../../lang/prototype.ts";
import { slotOffset } from "../heap/stack.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { Kind } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import { commonType, type Fact } from "./facts.ts";

/** Each version may bail out twice as often as the one before, up to this many times. */
const MOST_DOUBLINGS = 6;

const TYPES: Partial<Record<Kind, Fact["type"]>> = {
  [Kind.nil]: "nil",
  [Kind.false]: "boolean",
  [Kind.true]: "boolean",
  [Kind.integer]: "integer",
  [Kind.heapInteger]: "integer",
  [Kind.registerInteger]: "integer",
  [Kind.float]: "float",
  [Kind.heapFloat]: "float",
  [Kind.registerFloat]: "float",
  [Kind.string]: "string",
  [Kind.table]: "table",
  [Kind.function]: "function",
  [Kind.userdata]: "userdata",
  [Kind.cell]: "cell",
};

export class History {
  /** What interpreting it has lost so far, and the latest estimate of what compiling it would cost. */
  lost = 0;
  price = 0;
  /** By the address of a loop, or ENTER for calls. */
  readonly lossPerRound = new Map<number, number>();

  /** How many versions there have been. */
  versions = 0;
  /** How many were discarded for yielding too often, which `versions` leaves out. */
  yieldings = 0;
  /** The bail-outs that the current version may still take before it is discarded. */
  patience = 0;
  /** Its entry in the function table, or 0 while it has no code. */
  entry = 0;
  /** The closures and tables that its code was made for. */
  subjects: readonly number[] = [];
  /** As the `Translation` that it has now says, and the first instruction of that. */
  inlined = 0;
  forgone = 0;
  from = 0;
  /** Whether its compiled code has lost as much as a more thorough version costs. */
  isHot = false;
  /** Whether it has been wanted from its start, and not only for a loop. */
  isCalled = false;

  /** By site, in how many versions the code gave up there. */
  readonly failures = new Map<number, number>();
  readonly currentFailures = new Set<number>();
  /** By loop head, the types that running loops had when the code did not expect them. */
  readonly loopTypes = new Map<number, Fact["type"][]>();

  beginVersion(firstPatience: number): void {
    this.patience = firstPatience << Math.min(this.versions++, MOST_DOUBLINGS);

    this.lost = this.price = 0;
  }

  endVersion(): void {
    for (const site of this.currentFailures) this.failures.set(site, this.failuresAt(site) + 1);
    this.currentFailures.clear();
  }

  noteLoopTypes(memory: Memory, frame: number, loaded: LoadedFunction, head: number): void {
    const before = this.loopTypes.get(head);
    const types = Array.from({ length: loaded.field(head, Field.depth) }, (_, slot) => {
      const type = TYPES[memory.kindAt(frame + slotOffset(slot))] ?? "word";
      return commonType(before?.[slot] ?? type, type);
    });
    this.loopTypes.set(head, types);
  }

  failuresAt(site: number): number {
    return this.failures.get(site) ?? 0;
  }
}
