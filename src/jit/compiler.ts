/** When to compile a function, and when to throw its code away. */

import type { Allocator } from "../heap/allocator.ts";
import { Closure, Routine } from "../heap/objects.ts";
import { Link, linkBelow } from "../heap/stack.ts";
import { StateIndex } from "../heap/statics.ts";
import { Bailout, BAILOUT_MASK, Exit } from "../kernel/crossings.ts";
import type { KernelExports } from "../kernel/exports.ts";
import type { Kernels } from "../kernel/generate.ts";
import { ALL_BOXES, type Boxes } from "../kernel/guards.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { ENTER, NEVER_HOT } from "../kernel/routines.ts";
import type { Memory } from "../value/memory.ts";
import type { FloatMode } from "../value/modes.ts";
import { generateFor } from "../value/word.ts";
import { type Feedback } from "./feedback.ts";
import { type Flow, flowOf, loopAround } from "./flow.ts";
import { type Code, History } from "./history.ts";
import { type CodeShell, InstalledCode } from "./installed-code.ts";
import { Payoff, ROUND } from "./payoff.ts";
import { translate } from "./translate.ts";
import type { Request } from "./unit.ts";

export const TIERS = ["auto", "interpreter", "compiled"] as const;
export type Tier = (typeof TIERS)[number];

export interface CompilerStats {
  /** Every version counts. */
  functionsCompiled: number;
  compileMs: number;
  /** The size of the Wasm modules in use. */
  codeBytes: number;
  /** How often compiled code has handed a call back to the interpreter. */
  bailouts: Record<keyof typeof Bailout, number>;
}

/** What the compiler needs of a VM. */
export interface CompilerHost {
  readonly mode: FloatMode;
  readonly memory: Memory;
  readonly allocator: Allocator;
  readonly kernel: KernelExports;
  readonly kernels: Kernels;
  readonly budget: {
    checkClock(): void;
    readonly mayCompile: boolean;
    readonly used: number;
    noteCompiling(steps: number): void;
  };
  readStopwatch(): number;
  hasJustFailed(pc: number): boolean;
  readonly nursery: { readonly allocated: number };
  readonly functions: { ofRoutine(routine: number): LoadedFunction | undefined };
}

/** A larger function stays interpreted. */
export const MAX_COMPILED_INSTRUCTIONS = 3000;
/**
 * A heat counts calls, or turns of a loop, down to the next `becameHot`. `eager` and `untuned` are for
 * the tier "compiled", whose first version is made with no feedback and replaced once there is some.
 */
const Heat = {
  eager: 12,
  untuned: 50,
  afterYields: 2_000_000,
  afterFailure: 200_000_000,
} as const;
/** Bail-outs before the first version is discarded. A thousand or so cost as much as compiling. */
const Patience = { auto: 1500, compiled: 2 } as const;
/** A loop that cannot be entered fails again on every turn, and noting its types is slow. */
const LOOP_ENTRY_WEIGHT = 10;
/** Up to this many boxed numbers of a kind, code is compiled as if there were none. */
const FEW_BOXES = 1000;
/** From this version on, a function is compiled with no guesses at all. */
const GENERAL_VERSION = 10;
/** A callee further down than this is called through the table. */
const INHERITED_DEPTH = 3;
/** The most turns for each call. */
const SHORT_LOOP = 10;
const SAMPLED_FRAMES = 4;
/** More than a slice of fuel was spent by the library, or before there was any code. */
const MAX_SAMPLE_STEPS = 200_000;
/** Roughly the time that compiling takes, in steps of fuel. */
const Steps = { perModule: 10_000, perClockRead: 8_000 } as const;

export class Compiler {
  /** For tests of `auto`: compiles after this many calls or turns, whether or not that pays. */
  fixedHeat: number | undefined;
  /** For the same tests: makes every version a thorough one. */
  isAlwaysHot = false;
  private readonly histories = new Map<LoadedFunction, History>();
  private readonly bailouts = new Array<number>(BAILOUT_MASK + 1).fill(0);
  private readonly code: InstalledCode;
  private readonly feedback: Feedback;
  private readonly payoff: Payoff;
  trustsUpvalues = true;
  private compileMs = 0;
  private stepsSampled = 0;

  constructor(
    private readonly tier: Tier,
    private readonly host: CompilerHost,
    shell: CodeShell,
  ) {
    this.feedback = {
      memory: host.memory,
      functionOf: (routine) => host.functions.ofRoutine(routine),
      kindAt: (address) => host.allocator.pages.kindAt(address),
    };
    this.code = new InstalledCode(host, shell);
    this.payoff = new Payoff(this.feedback, this.code);
  }

  get heatOfCalls(): number {
    if (this.tier === "auto") return this.fixedHeat ?? ROUND;
    return this.tier === "compiled" ? 0 : NEVER_HOT;
  }

  get heatOfLoops(): number {
    return this.tier === "compiled" ? Heat.eager : this.heatOfCalls;
  }

  /** For a copy of a VM, whose functions are in place. */
  copyFrom(original: Compiler): void {
    const { memory, functions } = this.host;
    this.trustsUpvalues = original.trustsUpvalues;
    this.code.copyFrom(original.code);
    for (const [{ routine }, history] of original.histories) {
      if (!history.code) continue;
      this.histories.set(functions.ofRoutine(routine) as LoadedFunction, history.copy());
      memory.set(routine, Routine.entry, 0);
      memory.set(routine, Routine.codeId, 0);
    }
  }

  /** See `host.becameHot`. */
  becameHot(loaded: LoadedFunction): number {
    const { memory } = this.host;
    const flow =
      this.tier !== "interpreter" &&
      loaded.instructionCount <= MAX_COMPILED_INSTRUCTIONS &&
      flowOf(loaded);
    if (!flow) return NEVER_HOT;
    const history = this.histories.get(loaded) ?? new History();
    this.histories.set(loaded, history);
    if (history.code) return this.installInherited(loaded) ? 0 : ROUND;
    const pc = memory.i32[StateIndex.pc];
    const isMain = loaded.prototype.firstLine === 0;
    history.isCalled ||= pc === ENTER || !isMain;
    history.from = history.isCalled ? 0 : (loopAround(flow.body, loaded.indexOf(pc))?.start ?? 0);
    const isChoosy = this.tier === "auto" && this.fixedHeat === undefined;
    if (isChoosy && !this.payoff.hasEarnedCode(loaded, history, pc, history.from)) return ROUND;
    if (!this.host.budget.mayCompile) return ROUND;
    if (!this.compileIfPossible(loaded, history))
      return pc === ENTER ? NEVER_HOT : Heat.afterFailure;
    this.setHeat(loaded, Heat.untuned, 0);
    return pc === ENTER ? Heat.untuned : 0;
  }

  /**
   * At a safepoint, whose innermost frames are a fair sample of where the steps since the last one went.
   * So compiled code needs no counters to tell that it is hot.
   */
  sample(innermost: number): void {
    const { memory, functions, budget } = this.host;
    const steps = Math.min(budget.used - this.stepsSampled, MAX_SAMPLE_STEPS);
    this.stepsSampled = budget.used;
    if (this.code.codeBytes === 0) return;
    const running = new Set<LoadedFunction | undefined>();
    for (let depth = 0, frame = innermost; depth < SAMPLED_FRAMES && frame !== 0; depth++) {
      running.add(
        functions.ofRoutine(memory.get(memory.get(frame, Link.closure), Closure.routine)),
      );
      frame = linkBelow(memory, frame);
    }
    for (const loaded of running) {
      const history = loaded && this.histories.get(loaded);
      if (!history?.entry || history.isHot || !budget.mayCompile) continue;
      if (![...running].some((each) => each && history.code?.forgone.has(each.routine))) continue;
      history.isHot = this.payoff.hasEarnedBetterCode(loaded as LoadedFunction, history, steps);
      if (history.isHot) this.compileIfPossible(loaded as LoadedFunction, history);
    }
  }

  /** See `host.bailedOut`. */
  bailedOut(frame: number, site: number): void {
    const { memory, functions } = this.host;
    const reason = site & BAILOUT_MASK;
    this.bailouts[reason]++;
    const routine = memory.get(memory.get(frame, Link.closure), Closure.routine);
    const loaded = functions.ofRoutine(routine) as LoadedFunction;
    const history = this.histories.get(loaded) as History;
    // Code that has been discarded may still be running.
    if (history.entry === 0) return;
    if (reason === Exit.unwinding) return this.leaveToInterpreter(loaded, history);
    // No new version would do better at an instruction that raises an error.
    if (reason <= Bailout.cold && this.host.hasJustFailed(site - reason)) return;
    if (reason === Bailout.loopEntry)
      history.noteLoopTypes(memory, frame, loaded, loaded.indexOf(site));
    if (reason === Bailout.guard || reason === Bailout.hoist) history.currentFailures.add(site);
    history.isCalled ||= site === ENTER + Bailout.noEntry;
    const isFinal = reason === Bailout.noEntry || reason === Bailout.untuned;
    history.patience -= reason === Bailout.loopEntry ? LOOP_ENTRY_WEIGHT : 1;
    if (!isFinal && history.patience > 0) return;

    this.code.discard(loaded, history);
    history.endVersion();
    // A while in the interpreter brings the feedback up to date.
    const pause = this.tier === "compiled" ? Heat.eager : 50 << Math.min(history.versions, 8);
    this.setHeat(loaded, pause);
  }

  /** The debug library has changed an upvalue, which code may have taken as a constant. */
  distrustUpvalues(): void {
    if (this.trustsUpvalues) this.discardWhere(() => true);
    this.trustsUpvalues = false;
  }

  /** In a collection, after `forget`. */
  forgetUnmarked(): void {
    const { pages } = this.host.allocator;
    this.discardWhere(({ subjects }) => subjects.some((subject) => !pages.isMarked(subject)));
  }

  /** The function has died, and its routine with it. */
  forget(loaded: LoadedFunction): void {
    const history = this.histories.get(loaded);
    if (history) this.code.discard(loaded, history);
    this.histories.delete(loaded);
  }

  stats(): CompilerStats {
    const bailouts = Object.entries(Bailout).map(([name, reason]) => [name, this.bailouts[reason]]);
    const { functionsCompiled, codeBytes } = this.code;
    return {
      functionsCompiled,
      compileMs: this.compileMs,
      codeBytes,
      bailouts: Object.fromEntries(bailouts),
    };
  }

  /** Installs the code that a function had in the VM that this is a copy of, after that of its callees. */
  private installInherited(loaded: LoadedFunction, depth = 0): boolean {
    const history = this.histories.get(loaded);
    if (!history?.code || history.entry !== 0 || !this.code.hasRoomFor(history.code.size))
      return false;
    for (const routine of depth < INHERITED_DEPTH ? history.code.callees : []) {
      const callee = this.host.functions.ofRoutine(routine);
      if (callee && callee !== loaded) this.installInherited(callee, depth + 1);
    }
    try {
      if (history.entry === 0) this.code.install(loaded, history, history.code);
      return true;
    } catch (error) {
      if (error instanceof RangeError) return false;
      throw error;
    }
  }

  private discardWhere(isAffected: (code: Code) => boolean): void {
    for (const [loaded, history] of this.histories) {
      if (!history.code || !isAffected(history.code)) continue;
      this.code.discard(loaded, history);
      this.setHeat(loaded, this.heatOfCalls, this.heatOfLoops);
    }
  }

  /** For a function that yields too often to gain by being compiled. That may change, in time. */
  private leaveToInterpreter(loaded: LoadedFunction, history: History): void {
    const pause = Heat.afterYields * 4 ** Math.min(history.yieldings++, 4);
    this.code.discard(loaded, history);
    history.versions--;
    this.setHeat(loaded, pause);
  }

  private boxesSoFar(): Boxes {
    const { memory, mode, nursery } = this.host;
    const count = (index: number): number => Number(memory.words[index >> 1]);
    const integers = count(StateIndex.heapIntegers) + count(StateIndex.registerIntegers);
    const all =
      count(StateIndex.heapNumbers) + count(StateIndex.registerNumbers) + nursery.allocated;
    if (memory.boxesIntegers) return ALL_BOXES;
    const isEveryFloat = !mode.encoding || mode.encoding.preallocatesZeros === true;
    return { integer: integers > FEW_BOXES, float: isEveryFloat || all - integers > FEW_BOXES };
  }

  /** A RangeError means too much code, or no room on the native stack or for another module. */
  private compileIfPossible(loaded: LoadedFunction, history: History): boolean {
    const started = this.host.readStopwatch();
    this.host.budget.noteCompiling(Steps.perModule);
    try {
      return this.compile(this.requestFor(loaded, history));
    } catch (error) {
      if (error instanceof RangeError) return false;
      throw error;
    } finally {
      this.compileMs += this.host.readStopwatch() - started;
    }
  }

  private requestFor(loaded: LoadedFunction, history: History): Request {
    const { budget, kernel, kernels } = this.host;
    const isUntuned = this.tier === "compiled" && history.versions === 0;
    const isGeneral = isUntuned || history.versions >= GENERAL_VERSION;
    return {
      checkClock() {
        budget.noteCompiling(Steps.perClockRead);
        budget.checkClock();
      },
      loaded,
      history,
      ...this.feedback,
      kernel,
      hasLongLoops: (callee) => {
        const { loopRounds = 0, callRounds = 0 } = this.histories.get(callee) ?? {};
        return loopRounds > SHORT_LOOP * (callRounds + 0.5);
      },
      intrinsicOf: (routine) => kernels.intrinsicOf(routine),
      trustsUpvalues: this.trustsUpvalues && !isGeneral,
      from: history.isCalled ? 0 : history.from,
      codeId: this.code.nextCodeId,
      boxes: this.boxesSoFar(),
      isCallable: history.isCalled,
      isGeneral,
      isUntuned,
      isHot: !isGeneral && (history.isHot || this.tier === "compiled" || this.isAlwaysHot),
    };
  }

  private compile(request: Request): boolean {
    const { mode, kernel } = this.host;
    const { loaded, history } = request;
    if (this.code.isFull) return false;
    const translation = generateFor(mode, () => translate(request, ({ name }) => name in kernel));
    if (!translation || !this.code.hasRoomFor(translation.bytes.length)) return false;
    this.code.install(loaded, history, this.code.compile(translation));
    const patience = this.tier === "auto" ? (this.fixedHeat ?? Patience.auto) : Patience.compiled;
    history.beginVersion(patience);
    return true;
  }

  private setHeat(loaded: LoadedFunction, ofCalls: number, ofLoops = ofCalls): void {
    const { memory } = this.host;
    memory.set(loaded.routine, Routine.heat, ofCalls);
    for (const sources of (flowOf(loaded) as Flow).backEdges.values()) {
      for (const index of sources)
        memory.set(loaded.addressOf(index), loaded.formatAt(index).heat, ofLoops);
    }
  }
}
