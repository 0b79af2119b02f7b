/** One pass over one function being compiled: what all its instructions share. */

import { Link } from "../heap/stack.ts";
import { bailOut, encodeSlots, stopAtSafepoint } from "../kernel/crossings.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { WORD } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import { I32, Label, isReachable, type Callable, type Place } from "../wasm/index.ts";
import { copyOf, mergeStates, type Fact, type State } from "./facts.ts";
import { VirtualFrame } from "./frame.ts";
import type { History } from "./history.ts";

export interface Request {
  readonly loaded: LoadedFunction;
  readonly history: History;
  readonly memory: Memory;
  readonly functionOf: (routine: number) => LoadedFunction | undefined;
  readonly numberAt: (slot: number) => number;
  /** The first instruction to compile: 0, or the head of an outermost loop. */
  readonly from: number;
  /** Whether it covers calls, or only running loops. */
  readonly isCallable: boolean;
  /** Compiles every case of every instruction, whatever the interpreter has seen. */
  readonly isGeneral: boolean;
  /** General only for lack of feedback, so it counts its own heat and makes way once it is hot. */
  readonly isUntuned: boolean;
}

/** What the passes hand on to one another, for the function and for each one inlined in it. */
export class Plan {
  /** The states at points where control merges. They only grow more general. */
  readonly merges = new Map<string, State>();
  /** By loop head, the types to check once before the loop. */
  readonly hoisted = new Map<number, Map<number, Fact>>();
  readonly inlined = new Map<string, Plan>();

  inlinedAt(key: string): Plan {
    if (!this.inlined.has(key)) this.inlined.set(key, new Plan());
    return this.inlined.get(key) as Plan;
  }

  forgetMerges(): void {
    this.merges.clear();
    for (const plan of this.inlined.values()) plan.forgetMerges();
  }
}

/** The function being compiled, or one inlined in it. */
export interface Scope {
  readonly loaded: LoadedFunction;
  readonly plan: Plan;
  /** The number of its slot 0. */
  readonly base: number;
  readonly caller: Scope | undefined;
  /** How many calls were inlined on the way here. */
  readonly depth: number;
  /** For an inlined function: goes on in the caller, given that the results start at `base - 1`. */
  readonly finish?: () => void;
}

export type Entry = Callable<readonly [typeof I32, typeof I32, typeof I32], typeof I32>;

export class Unit {
  readonly frame: VirtualFrame;
  /** Whether a merge grew more general after code had relied on it, so that this pass is void. */
  isStale = false;
  hasNewHoists = false;
  /** Heap objects whose addresses are in the code. */
  readonly references = new Set<number>();
  inlinedInstructions = 0;
  slotCount: number;

  constructor(
    readonly request: Request,
    readonly isFirstPass: boolean,
    readonly self: Entry,
    address: Place<I32>,
    /** The native stack that was left for this function, and what it leaves for its callees. */
    readonly budget: I32,
    readonly budgetLeft: I32,
  ) {
    this.frame = new VirtualFrame(address);
    this.slotCount = request.loaded.prototype.frameSize;
  }

  frameOf(scope: Scope): I32 {
    return this.frame.address.add(scope.base * WORD);
  }

  closureOf(scope: Scope): I32 {
    return scope.caller
      ? this.frame.closureInLink(scope.base - 1)
      : Link.at(this.frame.address).closure;
  }

  /** Hands `state` to the interpreter, at `site`: an instruction's address plus the reason. */
  bailOut(scope: Scope, state: State, site: I32 | number): void {
    const masks = this.frame.writeOut(state);
    bailOut.tailCall(this.frame.address, ...masks, scope.base * WORD, site, this.budget);
  }

  stopAtSafepoint(scope: Scope, state: State, pc: number): void {
    stopAtSafepoint.tailCall(
      this.frame.address,
      ...this.frame.writeOut(state),
      scope.base * WORD,
      pc,
    );
  }

  /** A callee is dropping the native stack, so the slots below `end` have to be found in memory. */
  unwind(end: number): void {
    encodeSlots.tailCall(this.frame.address, ...this.frame.writeOut(this.frame.state, end));
  }
}

/** A point that several paths lead to, each of which has to bring its values into the same forms. */
export class Merge {
  private state: State | undefined;
  private arrivals = 0;

  constructor(
    private readonly unit: Unit,
    private readonly plan: Plan,
    private readonly key: string,
    /** How many slots are in use there; all of them if there are open results. */
    private readonly depth: number,
  ) {
    this.state = plan.merges.get(key);
  }

  get isReached(): boolean {
    return this.arrivals > 0;
  }

  /** What holds there, so far. */
  get known(): State {
    return copyOf(this.state as State);
  }

  /** Makes it cover `state` too, without writing any code. */
  include(state: State): void {
    const arriving = {
      facts: state.open ? state.facts.slice() : state.facts.slice(0, this.depth),
      open: state.open,
    };
    const merged = this.state ? mergeStates(this.state, arriving) : arriving;
    if (this.arrivals++ > 0) {
      this.unit.isStale ||= merged !== this.state;
      this.plan.merges.set(this.key, merged);
    }
    this.state = merged;
  }

  /** Converts the current values, and jumps to `label` if there is one. */
  arrive(label?: Label): void {
    if (!isReachable()) return;
    this.include(this.unit.frame.state);
    this.unit.frame.convertTo(this.state as State);
    label?.jump();
  }
}

/** A merge at the end of a block. */
export class Junction {
  private readonly label = new Label();

  constructor(
    private readonly unit: Unit,
    private readonly merge: Merge,
  ) {}

  jump(): void {
    this.merge.arrive(this.label);
  }

  close(): void {
    this.merge.arrive();
    this.label.close();
    if (this.merge.isReached) this.unit.frame.state = this.merge.known;
  }
}
