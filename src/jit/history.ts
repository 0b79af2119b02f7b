/** What the compiler keeps about a function from one version to the next: its code, its costs, and where it failed. */

import { Field } from "../../lang/prototype.ts";
import { slotOffset } from "../heap/stack.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { Kind } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import { commonType, type Fact } from "./facts.ts";
import { Max, Retry } from "./tuning.ts";
import type { JitEvent } from "./event.ts";

/** What an object that a field read takes as a constant is to that read. */
export const Folded = {
  /** The table that is read, or its metatable. Either may be one of many that share a class. */
  instance: 0,
  /** Anything further on the way to the value, or the value. */
  class: 1,
} as const;

export interface Translation {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** The name of the module's one export. */
  readonly name: string;
  /** Heap objects whose addresses are in the code, and which it keeps alive. */
  readonly references: readonly number[];
  /** Those that it must not keep alive. It is discarded when one dies. */
  readonly weakReferences: readonly number[];
  /** The weak references that field reads have folded in, each with the address of the read plus a `Folded`. */
  readonly folded: readonly (readonly [object: number, site: number])[];
  /** The routines whose code it imports. */
  readonly callees: readonly number[];
  /** Where its frame ends, with the frames of the functions inlined in it. */
  readonly frameEnd: number;
  /** How many instructions it has inlined. */
  readonly inlined: number;
  /** What a thorough version would add: see `Unit.deferred`. */
  readonly deferred: ReadonlyMap<number, number>;
  readonly events: readonly JitEvent[] | undefined;
}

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

export const typeAt = (memory: Memory, address: number): Fact["type"] =>
  TYPES[memory.kindAt(address)] ?? "word";

/** A compiled function. Its addresses hold in every copy of its VM, so they all share it. */
export interface Code extends Omit<Translation, "bytes"> {
  readonly module: WebAssembly.Module;
  readonly size: number;
  /** See `Routine.codeId`. */
  readonly codeId: number;
}

export class History {
  /** What interpreting it has lost so far, and the latest estimate of what compiling it would cost. */
  lost = 0;
  price = 0;
  /** What all functions had lost when `lost` began to grow. */
  lostByAllBefore = 0;
  /** The estimated loss of one round, by the address of a loop, or ENTER for calls. */
  readonly lossPerRound = new Map<number, number>();

  /** The rounds of calls, and of turns of its loops, that the interpreter has counted. */
  callRounds = 0;
  loopRounds = 0;
  /** The heads of the loops that have got hot. The interpreter may enter its next version at those. */
  readonly entries = new Set<number>();
  /** What interpreting its other loops has lost since it got that code. */
  lostOutside = 0;
  /** Whether its last version lost as much as the next will cost, so that the next need not be earned. */
  isOwed = false;
  /** How many versions there have been. */
  versions = 0;
  /** How many were discarded for yielding too often, which `versions` leaves out. */
  yieldings = 0;
  /** The bail-outs that the current version may still take before it is discarded. */
  bailoutsLeft = 0;
  /** Its entry in the function table, or 0 while it has no code. */
  entry = 0;
  /** A fork has this with no `entry`, until the function gets hot there. */
  code: Code | undefined = undefined;
  /** The first instruction to compile. */
  from = 0;
  /** Whether it has earned a thorough version. */
  isThorough = false;
  /** Whether its code has to cover calls. A main chunk is compiled only from its hot loop on. */
  isCalled = false;

  /** By address plus `Bailout`, the number of versions that bailed out there. */
  readonly failures = new Map<number, number>();
  readonly currentFailures = new Set<number>();
  /** By address plus `Folded`, the reads that have outlived a constant, and do not take one again. */
  readonly outlived = new Set<number>();
  /** How many versions have outlived such a constant. */
  outlivings = 0;
  /** By loop head, the types that running loops had when the code did not expect them. */
  readonly loopTypes = new Map<number, Fact["type"][]>();

  /** For a copy of the VM. */
  copy(): History {
    const copy = new History();
    const { code, versions, bailoutsLeft, isCalled, isThorough, from } = this;
    for (const [site, count] of this.failures) copy.failures.set(site, count);
    copy.outlivings = this.outlivings;
    for (const head of this.entries) copy.entries.add(head);
    for (const site of this.outlived) copy.outlived.add(site);
    for (const [head, types] of this.loopTypes) copy.loopTypes.set(head, types);
    return Object.assign(copy, { code, versions, bailoutsLeft, isCalled, isThorough, from });
  }

  beginVersion(bailouts: number): void {
    this.bailoutsLeft = bailouts << Math.min(this.versions++, Retry.bailoutDoublings);
    this.lost = this.price = this.lostOutside = 0;
    this.isOwed = false;
  }

  /** Whether its loops go round so often for each call that the call hardly matters. */
  get hasLongLoops(): boolean {
    return this.loopRounds > Max.inlinedTurns * (this.callRounds + 0.5);
  }

  endVersion(): void {
    for (const site of this.currentFailures) this.failures.set(site, this.failuresAt(site) + 1);
    this.currentFailures.clear();
  }

  noteLoopTypes(memory: Memory, frame: number, loaded: LoadedFunction, head: number): void {
    const before = this.loopTypes.get(head);
    const types = Array.from({ length: loaded.field(head, Field.depth) }, (_, slot) => {
      const type = typeAt(memory, frame + slotOffset(slot));
      return commonType(before?.[slot] ?? type, type);
    });
    this.loopTypes.set(head, types);
  }

  failuresAt(site: number): number {
    return this.failures.get(site) ?? 0;
  }
}
