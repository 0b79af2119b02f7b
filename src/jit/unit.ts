/** One pass over one function being compiled: what all its instructions share. */

import { Routine } from "../heap/objects.ts";
import { Link } from "../heap/stack.ts";
import { state } from "../heap/statics.ts";
import { Bailout, Exit } from "../kernel/crossings.ts";
import type { KernelExports } from "../kernel/exports.ts";
import type { Boxes } from "../kernel/guards.ts";
import type { Intrinsic } from "../kernel/intrinsic.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import type { Operand } from "../kernel/operand.ts";
import { body } from "../wasm/body.ts";
import {
  type Callable,
  declareLasting,
  hold,
  I32,
  i32,
  imported,
  increase,
  localAt,
} from "../wasm/index.ts";
import { Recursion } from "./convention.ts";
import type { JitEvent } from "./event.ts";
import { Exits } from "./exits.ts";
import { type Feedback } from "./feedback.ts";
import { VirtualFrame } from "./frame.ts";
import type { History } from "./history.ts";
import { Plan } from "./plan.ts";
import { Max, Steps } from "./tuning.ts";
import type { Reentry } from "./yields.ts";

/** An estimate, since exits are written only at the end. */
const BYTES_PER_EXIT = 20;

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
  /** The heads of the loops at which the interpreter may enter. */
  readonly entries: ReadonlySet<number>;
  /** The loop that has become hot, which the interpreter will hand over at once. */
  readonly running: { readonly pc: number; readonly frame: number } | undefined;
  /** The `codeId` that the code will have. */
  readonly codeId: number;
  /** Whether it covers calls, or only running loops. */
  readonly isCallable: boolean;
  /** Which numbers the program has been boxing. */
  readonly boxes: Boxes;
  /** Whether an upvalue that the source never changes may be taken as a constant. */
  readonly trustsUpvalues: boolean;
  /** Whether classes may be taken as constants, which is a mistake where a program keeps making them anew. */
  readonly trustsClasses: boolean;
  /** Compiles every case of every instruction, whatever the interpreter has seen. */
  readonly isGeneral: boolean;
  /** Whether it is general only for lack of feedback. Such code counts its own heat, and bails out once hot. */
  readonly isUntuned: boolean;
  /** Whether to inline larger callees, and to look for virtual objects outside loops. */
  readonly isThorough: boolean;
  readonly isTraced: boolean;
}

/** The function being compiled, or one inlined in it. */
export interface Scope {
  readonly loaded: LoadedFunction;
  /** The number of its slot 0. */
  readonly base: number;
  /** The slot of the link that it was called with: `base - 1`, unless it takes extra arguments. */
  readonly start: number;
  /** The chain of inlined calls that leads to it. */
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
  /** The second parameter: the end of the arguments, an address with `LOOP_ENTRY` set, or `CallFlag`s. */
  readonly top = localAt(I32, 1);
  /** The bytes of native stack that were left for this function, and those it leaves for its callees. */
  readonly nativeStack = localAt(I32, 2);
  readonly nativeStackLeft = declareLasting(I32);
  readonly frame = new VirtualFrame(localAt(I32, 0));
  readonly exits = new Exits(this.frame, this.nativeStack);
  readonly recursion: Recursion;
  readonly events: JitEvent[] | undefined;
  /** How many loops are around the instruction being written. */
  loopDepth = 0;
  /** Heap objects whose addresses are in the code. */
  readonly references = new Set<number>();
  /** Those that it must not keep alive, since a script could tell by a weak table or a finalizer. */
  readonly weakReferences = new Set<number>();
  /** See `Translation.folded`. */
  readonly folded: [object: number, site: number][] = [];
  /** By routine, the code that it calls directly. */
  readonly callees = new Map<number, Entry>();
  /** The entry points after yields, by the address of the call. */
  readonly reentries = new Map<number, Reentry>();
  inlinedInstructions = 0;
  /** By routine, the sizes of callees left to a thorough version. Its own routine stands for virtual objects. */
  readonly deferred = new Map<number, number>();
  private written = 0;
  slotCount: number;

  constructor(
    readonly request: Request,
    readonly plan: Plan,
    readonly isFirstPass: boolean,
    readonly self: Entry,
  ) {
    this.events = request.isTraced ? [] : undefined;
    const { loaded, history, isGeneral } = request;
    const hasFailed = history.failuresAt(loaded.addressOf(0) + Bailout.hoist) > 0;
    const mayGuess = !isGeneral && !hasFailed && !loaded.prototype.isVararg;
    this.recursion = new Recursion(loaded.instructionCount, mayGuess);
    this.slotCount = loaded.prototype.frameSize;
  }

  /** Before each instruction. Throws a RangeError once the code is too large to be worth having. */
  checkProgress(): void {
    if (++this.written % Steps.instructionsPerRead !== 0) return;
    if (body.code.length + BYTES_PER_EXIT * this.exits.size > Max.functionBytes)
      throw new RangeError("its code would be too large");
    this.request.checkClock();
  }

  /** Takes `cost` from the fuel, or leaves if no more than `needed` is left. */
  spendFuel(cost: number, needed: number, leaveIf: (condition: I32, reason: number) => void): void {
    if (this.request.isUntuned) {
      const { heat } = Routine.at(this.request.loaded.routine);
      increase(heat, -1);
      leaveIf(heat.lt(0), Bailout.untuned);
    }
    const fuel = hold(state.fuel);
    leaveIf(fuel.le(needed), Exit.safepoint);
    state.fuel.set(fuel.sub(cost));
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

  /** A routine's closure, if it has had only one and the code may be specialised for it, or else 0. */
  onlyClosureOf(routine: number): number {
    const { memory, trustsUpvalues } = this.request;
    if (!trustsUpvalues || memory.get(routine, Routine.closureCount) !== 1) return 0;
    const closure = memory.get(routine, Routine.lastClosure);
    if (closure !== 0) this.weakReferences.add(closure);
    return closure;
  }
}
