/** One pass over one function being compiled: what all its instructions share. */

import { Routine } from "../heap/objects.ts";
import { Link } from "../heap/stack.ts";
import { Bailout } from "../kernel/crossings.ts";
import type { KernelExports } from "../kernel/exports.ts";
import type { Boxes } from "../kernel/guards.ts";
import type { Intrinsic } from "../kernel/intrinsic.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import type { Operand } from "../kernel/operand.ts";
import { WORD } from "../value/layout.ts";
import { body } from "../wasm/body.ts";
import { type Callable, I32, i32, imported, type Place } from "../wasm/index.ts";
import { Recursion } from "./convention.ts";
import { Exits } from "./exits.ts";
import { type Feedback } from "./feedback.ts";
import { VirtualFrame } from "./frame.ts";
import type { History } from "./history.ts";
import { Plan } from "./plan.ts";
import type { Reentry } from "./yields.ts";

/** Instructions alone do not bound it, since each exit may have hundreds of slots to write. */
const MAX_FUNCTION_BYTES = 256 << 10;
const BYTES_PER_EXIT = 24;
const INSTRUCTIONS_BETWEEN_CLOCK_READS = 16;

export interface Request extends Feedback {
  /** Throws if the run has to stop. */
  readonly checkClock: () => void;
  readonly loaded: LoadedFunction;
  readonly history: History;
  readonly kernel: KernelExports;
  /** Whether a function's loops have gone round so often for each call that the call hardly matters. */
  readonly hasLongLoops: (loaded: LoadedFunction) => boolean;
  readonly intrinsicOf: (routine: number) => Intrinsic | undefined;
  /** The first instruction to compile: 0, or the head of an outermost loop. */
  readonly from: number;
  /** The `codeId` that the code will have. */
  readonly codeId: number;
  /** Whether it covers calls, or only running loops. */
  readonly isCallable: boolean;
  /** Which numbers the program has been boxing. */
  readonly boxes: Boxes;
  /** Whether an upvalue that the source never changes may be taken as a constant. */
  readonly trustsUpvalues: boolean;
  /** Compiles every case of every instruction, whatever the interpreter has seen. */
  readonly isGeneral: boolean;
  /** General only for lack of feedback, so it counts its own heat and makes way once it is hot. */
  readonly isUntuned: boolean;
  /** Whether its compiled code has run for long enough to be worth a longer look. */
  readonly isHot: boolean;
}

/** The function being compiled, or one inlined in it. */
export interface Scope {
  readonly loaded: LoadedFunction;
  /** The number of its slot 0. */
  readonly base: number;
  /** The slot of the link that it was called with: `base - 1`, unless it takes extra arguments. */
  readonly start: number;
  /** The calls that lead to it. */
  readonly key: string;
  readonly caller: Scope | undefined;
  /** How many calls were inlined on the way here. */
  readonly depth: number;
  /** For an inlined function: goes on in the caller, given that the results begin at `start`. */
  readonly finish?: () => void;
}

/** Names an instruction in one inlined copy of its function, alike in every pass. */
export const keyOf = (scope: Scope, index: number): string => `${scope.key}:${index}`;

export type Entry = Callable<readonly [typeof I32, typeof I32, typeof I32], typeof I32>;

export const importName = (routine: number): string => `routine ${routine}`;

export class Unit {
  readonly frame: VirtualFrame;
  readonly exits: Exits;
  readonly recursion: Recursion;

  /** How many loops are around the instruction being written. */
  loopDepth = 0;
  /** Heap objects whose addresses are in the code. */
  readonly references = new Set<number>();
  /** The closures and tables whose addresses are in it, which it must not keep alive, as a script could tell. */
  readonly subjects = new Set<number>();
  /** By routine, the code that it calls directly. */
  readonly callees = new Map<number, Entry>();
  /** By the address of a call that yields. */
  readonly reentries = new Map<number, Reentry>();
  inlinedInstructions = 0;
  /** The functions that the code of a hot one would inline, or whose objects it would leave out, with their sizes. */
  readonly forgone = new Map<number, number>();
  private written = 0;
  slotCount: number;

  constructor(
    readonly request: Request,
    readonly plan: Plan,
    readonly isFirstPass: boolean,
    readonly self: Entry,
    address: Place<I32>,
    /** As the caller gave it: the end of the arguments, a place to enter with `LOOP_ENTRY`, or `CallFlag`s. */
    readonly top: I32,
    /** The native stack that was left for this function, and what it leaves for its callees. */
    readonly budget: I32,
    readonly budgetLeft: I32,
  ) {
    this.frame = new VirtualFrame(address);
    this.exits = new Exits(this.frame, budget);
    const { loaded, history, isGeneral } = request;
    const hasFailed = history.failuresAt(loaded.addressOf(0) + Bailout.hoist) > 0;
    const mayGuess = !isGeneral && !hasFailed && !loaded.prototype.isVararg;
    this.recursion = new Recursion(loaded.instructionCount, mayGuess);
    this.slotCount = loaded.prototype.frameSize;
  }

  /** Before each instruction. Throws a RangeError once the code is too large to be worth having. */
  checkProgress(): void {
    if (body().code.length + BYTES_PER_EXIT * this.exits.size > MAX_FUNCTION_BYTES) {
      throw new RangeError("a function is too large to compile");
    }
    if (++this.written % INSTRUCTIONS_BETWEEN_CLOCK_READS === 0) this.request.checkClock();
  }

  frameOf(scope: Scope): I32 {
    return this.frame.address.add(scope.base * WORD);
  }

  closureOf(scope: Scope): Operand & { address: I32 } {
    if (scope.caller) return this.frame.closureOfLink(scope.base - 1);
    const only = this.onlyClosureOf(scope.loaded.routine);
    return {
      type: "function",
      address: only === 0 ? Link.at(this.frame.address).closure : i32(only),
    };
  }

  /** An import for the code that a routine has now. */
  importOf(routine: number): Entry {
    const entry = this.callees.get(routine) ?? imported(importName(routine), [I32, I32, I32], I32);
    this.callees.set(routine, entry);
    return entry;
  }

  /** The one closure that a routine has had, if code may be made for that alone; or else 0. */
  onlyClosureOf(routine: number): number {
    const { memory, trustsUpvalues } = this.request;
    if (!trustsUpvalues || memory.get(routine, Routine.closureCount) !== 1) return 0;
    const closure = memory.get(routine, Routine.lastClosure);
    if (closure !== 0) this.subjects.add(closure);
    return closure;
  }
}
