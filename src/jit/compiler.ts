/**
 * When to compile a function, and when to discard its code. Each compilation is a _version_. The first is
 * _quick_, and inlines little. One that stays hot is replaced by a _thorough_ one, and one that bails out
 * too often by one that speculates less, down to _general_ code, which has every case of every instruction.
 */

import type { Allocator } from "../heap/allocator.ts";
import { Routine } from "../heap/objects.ts";
import { Link, linkBelow } from "../heap/stack.ts";
import { StateIndex } from "../heap/statics.ts";
import { Bailout, BAILOUT_MASK, Exit } from "../kernel/crossings.ts";
import type { KernelExports } from "../kernel/exports.ts";
import type { Kernels } from "../kernel/kernels.ts";
import { ALL_BOXES, type Boxes } from "../kernel/guards.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { ENTER, NEVER_HOT } from "../kernel/routines.ts";
import { generateVersion } from "../kernel/version.ts";
import type { Memory } from "../value/memory.ts";
import type { FloatMode } from "../value/modes.ts";
import defer * as words from "../value/word.ts";
import type { JitEvent } from "./event.ts";
import { type Feedback } from "./feedback.ts";
import { type Flow, flowOf, loopAround } from "./flow.ts";
import { type Code, History } from "./history.ts";
import { type CodeInstance, InstalledCode } from "./installed-code.ts";
import { Payoff } from "./payoff.ts";
import defer * as translator from "./translate.ts";
import { Heat, Max, POLICIES, type Policy, Retry, Sampling, Steps } from "./tuning.ts";
import type { Request } from "./unit.ts";

export type Tier = keyof typeof POLICIES;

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
  readonly meter: {
    checkClock(): void;
    readonly mayCompile: boolean;
    readonly used: number;
    noteCompiling(steps: number): void;
  };
  readStopwatch(): number;
  hasJustFailed(pc: number): boolean;
  readonly nursery: { readonly allocated: number };
  readonly functions: {
    ofRoutine(routine: number): LoadedFunction | undefined;
    ofClosure(closure: number): LoadedFunction | undefined;
  };
}

const BAILOUT_NAMES = Object.fromEntries(Object.entries(Bailout).map(([name, at]) => [at, name]));

export class Compiler {
  /** Tests replace this, so that small programs get compiled. */
  policy: Policy;
  private readonly histories = new Map<LoadedFunction, History>();
  private readonly bailouts = new Array<number>(BAILOUT_MASK + 1).fill(0);
  private readonly code: InstalledCode;
  private readonly feedback: Feedback;
  private readonly payoff: Payoff;
  trustsUpvalues = true;
  compileMs = 0;
  private stepsSampled = 0;

  constructor(
    private readonly tier: Tier,
    private readonly host: CompilerHost,
    kernelInstance: CodeInstance,
    private readonly trace?: (event: JitEvent) => void,
  ) {
    this.policy = POLICIES[tier];
    this.feedback = {
      memory: host.memory,
      functionOf: (routine) => host.functions.ofRoutine(routine),
      kindAt: (address) => host.allocator.pages.kindAt(address),
    };
    this.code = new InstalledCode(host, kernelInstance);
    this.payoff = new Payoff(this.feedback, this.code, host.meter);
  }

  /** For a fork, once its functions have been copied. Their code is installed only when they get hot. */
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

  /** A function's heat has run out, at a call or in a loop. Returns the heat to go on with. */
  becameHot(loaded: LoadedFunction): number {
    const { memory } = this.host;
    const { policy } = this;
    if (this.tier === "interpreter") return NEVER_HOT;
    const isTooLong = loaded.instructionCount > Max.instructions;
    const flow = !isTooLong && flowOf(loaded);
    if (!flow) {
      const reason = isTooLong ? "it is too long" : "a goto leads into a loop";
      this.trace?.({ action: "not compiled", loaded, reason });
      return NEVER_HOT;
    }
    const history = this.histories.get(loaded) ?? new History();
    this.histories.set(loaded, history);
    if (history.code) return this.installInherited(loaded) ? 0 : Heat.round;
    const pc = memory.i32[StateIndex.pc];
    const isMain = loaded.prototype.firstLine === 0;
    history.isCalled ||= pc === ENTER || !isMain;
    history.from = history.isCalled ? 0 : (loopAround(flow.body, loaded.indexOf(pc))?.start ?? 0);
    if (pc === ENTER) history.callRounds++;
    else {
      history.loopRounds++;
      history.entries.add(loaded.indexOf(pc));
    }
    if (policy.weighsPayoff && !this.payoff.hasEarnedCode(loaded, history, pc))
      return policy.loopHeat;
    if (!this.host.meter.mayCompile) return Heat.round;
    if (!this.compile(loaded, history, pc === ENTER ? "hot calls" : "a hot loop", pc))
      return pc === ENTER ? NEVER_HOT : Heat.afterRefusal;
    return pc === ENTER ? Heat.untuned : 0;
  }

  /**
   * A sampling profiler, run at each safepoint: the fuel spent since the last one is credited to the
   * innermost frames. So quick code needs no counters to show that it deserves a thorough version.
   */
  sample(innermost: number): void {
    const { memory, functions, meter } = this.host;
    const steps = Math.min(meter.used - this.stepsSampled, Sampling.steps);
    this.stepsSampled = meter.used;
    if (this.code.codeBytes === 0) return;
    const running: LoadedFunction[] = [];
    for (let depth = 0, frame = innermost; depth < Sampling.frames && frame !== 0; depth++) {
      const loaded = functions.ofClosure(memory.get(frame, Link.closure));
      if (loaded && !running.includes(loaded)) running.push(loaded);
      frame = linkBelow(memory, frame);
    }
    for (let index = 0; index < running.length; index++) {
      const loaded = running[index];
      const history = this.histories.get(loaded);
      if (!history?.entry || history.isThorough || !meter.mayCompile) continue;
      const { deferred } = history.code as Code;
      if (deferred.size === 0 || !running.some(({ routine }) => deferred.has(routine))) continue;
      history.isThorough = this.payoff.hasEarnedBetterCode(loaded, history, steps);
      if (history.isThorough) this.compile(loaded, history, "hot compiled code");
    }
  }

  /** Counts a bail-out, and discards the code after too many. `site` is an address plus the reason. */
  bailedOut(frame: number, site: number): void {
    const { memory, functions } = this.host;
    const reason = site & BAILOUT_MASK;
    this.bailouts[reason]++;
    const loaded = functions.ofClosure(memory.get(frame, Link.closure)) as LoadedFunction;
    const history = this.histories.get(loaded) as History;
    // Code that has been discarded may still be running.
    if (history.entry === 0) return;
    if (reason === Exit.unwinding) return this.leaveToInterpreter(loaded, history);
    // No new version would do better at an instruction that raises an error.
    if (reason <= Bailout.cold && this.host.hasJustFailed(site - reason)) return;
    const pc = site - reason;
    const head =
      reason === Bailout.loopEntry || reason === Bailout.noEntry ? loaded.indexOf(pc) : -1;
    const { loopHeat, weighsPayoff } = this.policy;
    if (reason === Bailout.loopEntry) {
      history.noteLoopTypes(memory, frame, loaded, head);
      this.setLoopHeat(loaded, head, Math.floor(loopHeat * Retry.loopEntryWait));
    }
    const lacksEntry = reason === Bailout.noEntry && head >= 0 && !history.entries.has(head);
    if (lacksEntry) {
      this.setLoopHeat(loaded, head, loopHeat);
      if (weighsPayoff && !this.payoff.hasEarnedEntry(loaded, history, pc)) return;
      history.entries.add(head);
    }
    if (reason === Bailout.guard || reason === Bailout.hoist) history.currentFailures.add(site);
    history.isCalled ||= site === ENTER + Bailout.noEntry;
    const isFinal = reason === Bailout.noEntry || reason === Bailout.untuned;
    history.bailoutsLeft -= reason === Bailout.loopEntry ? Retry.loopEntryWeight : 1;
    if (!isFinal && history.bailoutsLeft > 0) return;

    this.discard(loaded, history, `bail-out '${BAILOUT_NAMES[reason]}'`, pc);
    history.endVersion();
    history.isOwed = lacksEntry || !isFinal;
    // A while in the interpreter brings the feedback up to date.
    const wait = Heat.afterBailouts << Math.min(history.versions, Retry.waitDoublings);
    this.setHeat(loaded, this.tier === "compiled" ? this.policy.loopHeat : wait);
  }

  /** The debug library has changed an upvalue, which code may have taken as a constant. */
  distrustUpvalues(): void {
    if (this.trustsUpvalues) this.discardAll("the debug library set an upvalue");
    this.trustsUpvalues = false;
  }

  /** A closure of this function is getting another environment, which its code and its callers' took as a constant. */
  distrustEnvironment(changed: LoadedFunction): void {
    changed.firstCell = "changing";
    this.discardWhere(
      "a function got another environment",
      ({ references }, loaded) => loaded === changed || references.includes(changed.routine),
    );
  }

  discardAll(reason: string): void {
    this.discardWhere(reason, () => true);
  }

  /** Discards code that has the address of a dead object in it. The collector calls this after `forget`. */
  forgetUnmarked(): void {
    const { pages } = this.host.allocator;
    for (const history of this.histories.values()) {
      const dead = history.code?.folded.filter(([object]) => !pages.isMarked(object)) ?? [];
      for (const [, site] of dead) history.outlived.add(site);
      if (dead.length > 0) history.outlivings++;
    }
    this.discardWhere("an object that it relied on died", ({ weakReferences }) =>
      weakReferences.some((address) => !pages.isMarked(address)),
    );
  }

  /** The function has died, and its routine with it. */
  forget(loaded: LoadedFunction): void {
    const history = this.histories.get(loaded);
    if (history?.code) this.discard(loaded, history, "the function died");
    this.histories.delete(loaded);
  }

  stats(): CompilerStats {
    const bailouts = Object.entries(Bailout).map(([name, reason]) => [name, this.bailouts[reason]]);
    const { functionsCompiled, codeBytes } = this.code;
    const { compileMs } = this;
    return { functionsCompiled, compileMs, codeBytes, bailouts: Object.fromEntries(bailouts) };
  }

  /** In a fork, installs the code that a function had in the original. Its callees go first, since it imports them. */
  private installInherited(loaded: LoadedFunction, depth = 0): boolean {
    const history = this.histories.get(loaded);
    if (!history?.code || history.entry !== 0 || !this.code.hasRoomFor(history.code.size))
      return false;
    for (const routine of depth < Max.inheritedDepth ? history.code.callees : []) {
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

  private discard(loaded: LoadedFunction, history: History, reason: string, pc?: number): void {
    this.trace?.({ action: "discarded", loaded, reason, pc });
    this.code.discard(loaded, history);
  }

  private discardWhere(
    reason: string,
    isAffected: (code: Code, loaded: LoadedFunction) => boolean,
  ): void {
    for (const [loaded, history] of this.histories) {
      if (!history.code || !isAffected(history.code, loaded)) continue;
      this.discard(loaded, history, reason);
      history.endVersion();
      this.setHeat(loaded, this.policy.callHeat, this.policy.loopHeat);
    }
  }

  /** For a function that yields too often to gain by being compiled. That may change, in time. */
  private leaveToInterpreter(loaded: LoadedFunction, history: History): void {
    const pause = Heat.afterYields << Math.min(2 * history.yieldings++, Retry.waitDoublings);
    this.discard(loaded, history, "it yields too often");
    history.versions--;
    this.setHeat(loaded, pause);
  }

  /** Which kinds of number the program has boxed often enough for code to expect boxes. */
  private boxesSoFar(): Boxes {
    const { memory, mode, nursery } = this.host;
    const count = (index: number): number => Number(memory.words[index >> 1]);
    const integers = count(StateIndex.heapIntegers) + count(StateIndex.registerIntegers);
    const all =
      count(StateIndex.heapNumbers) + count(StateIndex.registerNumbers) + nursery.allocated;
    if (memory.boxesIntegers) return ALL_BOXES;
    const isEveryFloat = !mode.encoding || mode.encoding.sharedBoxes !== undefined;
    return { integer: integers > Max.boxes, float: isEveryFloat || all - integers > Max.boxes };
  }

  /** A RangeError is a refusal: the compiler's own, or V8's for want of native stack or of room for a module. */
  private compile(loaded: LoadedFunction, history: History, why: string, pc?: number): boolean {
    const { code, trace } = this;
    const started = this.host.readStopwatch();
    this.host.meter.noteCompiling(Steps.perModule);
    try {
      if (code.codeBytes >= Max.codeBytes) throw new RangeError("the VM has too much code");
      const request = this.requestFor(loaded, history, pc);
      const translation = generateVersion(this.host.kernels.version, () =>
        words.generateFor(this.host.mode, () => translator.translate(request)),
      );
      const { bytes: wasm, events } = translation;
      if (!code.hasRoomFor(wasm.length)) throw new RangeError("the memory limit is near");
      code.install(loaded, history, code.compile(translation));
      const { bailouts, perBytes = wasm.length } = this.policy;
      history.beginVersion(bailouts * Math.ceil(wasm.length / perBytes));
      this.setHeat(loaded, Heat.untuned, this.policy.loopHeat);
      for (const head of history.entries) this.setLoopHeat(loaded, head, 0);
      const level = request.isGeneral ? "general" : request.isThorough ? "thorough" : "quick";
      trace?.({ action: "compiled", loaded, reason: `${level} code, for ${why}`, pc, wasm });
      events?.forEach((event) => trace?.(event));
      return true;
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      trace?.({ action: "not compiled", loaded, reason: error.message });
      return false;
    } finally {
      this.compileMs += this.host.readStopwatch() - started;
    }
  }

  private requestFor(loaded: LoadedFunction, history: History, pc = ENTER): Request {
    const { meter, kernel, kernels, memory } = this.host;
    const isUntuned = this.tier === "compiled" && history.versions === 0;
    const isGeneral = isUntuned || history.versions >= Retry.generalFunction;
    // Each run of a chunk makes a closure of each function at its top level.
    const chunkRuns =
      loaded.path.length === 1 ? memory.get(loaded.routine, Routine.closureCount) : 0;
    if (isGeneral || this.tier === "compiled")
      for (const head of (flowOf(loaded) as Flow).backEdges.keys()) history.entries.add(head);
    return {
      checkClock() {
        meter.noteCompiling(Steps.perClockRead);
        meter.checkClock();
      },
      loaded,
      history,
      ...this.feedback,
      kernel,
      hasLongLoops: (callee) => this.histories.get(callee)?.hasLongLoops ?? false,
      intrinsicOf: (routine) => kernels.intrinsicOf(routine),
      trustsUpvalues: this.trustsUpvalues && !isGeneral,
      trustsClasses: history.outlivings < Retry.outlivings && chunkRuns < Retry.chunkRuns,
      from: history.isCalled ? 0 : history.from,
      entries: history.entries,
      running: pc === ENTER ? undefined : { pc, frame: memory.i32[StateIndex.frame] },
      codeId: this.code.nextCodeId,
      boxes: this.boxesSoFar(),
      isCallable: history.isCalled,
      isGeneral,
      isUntuned,
      isThorough: !isGeneral && (history.isThorough || this.policy.isAlwaysThorough === true),
      isTraced: this.trace !== undefined,
    };
  }

  private setHeat(loaded: LoadedFunction, ofCalls: number, ofLoops = ofCalls): void {
    this.host.memory.set(loaded.routine, Routine.heat, ofCalls);
    for (const head of (flowOf(loaded) as Flow).backEdges.keys())
      this.setLoopHeat(loaded, head, ofLoops);
  }

  private setLoopHeat(loaded: LoadedFunction, head: number, heat: number): void {
    for (const index of (flowOf(loaded) as Flow).backEdges.get(head) ?? [])
      this.host.memory.set(loaded.addressOf(index), loaded.formatAt(index).heat, heat);
  }
}
