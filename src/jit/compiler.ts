/** When to compile a function, when to throw its code away, and how much code there may be. */

import { Field } from "../../lang/prototype.ts";
import type { Allocator } from "../heap/allocator.ts";
import { Closure, Routine } from "../heap/objects.ts";
import { Link, slotOffset } from "../heap/stack.ts";
import { StateIndex } from "../heap/statics.ts";
import { BAILOUT_MASK, Bailout, Exit } from "../kernel/crossings.ts";
import type { KernelExports } from "../kernel/exports.ts";
import type { Boxes } from "../kernel/guards.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { ENTER, FIRST_COMPILED_ENTRY, NEVER_HOT } from "../kernel/routines.ts";
import { Kind } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import type { FloatMode } from "../value/modes.ts";
import { generateFor } from "../value/word.ts";
import { IMPORTS } from "../wasm/module.ts";
import { commonType, type Fact } from "./facts.ts";
import { Payoff, ROUND } from "./payoff.ts";
import { flowOf, loopAround, type Flow } from "./flow.ts";
import { History } from "./history.ts";
import { translate, type Translation } from "./translate.ts";
import type { Feedback, Request } from "./unit.ts";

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
  readonly budget: { checkClock(): void };
  readStopwatch(): number;
  readonly nursery: { readonly allocated: number };
  readonly functions: { ofRoutine(routine: number): LoadedFunction | undefined };
}

/** A larger function stays interpreted. */
export const MAX_COMPILED_INSTRUCTIONS = 3000;
export const MAX_CODE_BYTES = 16 << 20;
/** What V8 holds for a module, roughly: a fixed part, and machine code for each byte of Wasm. */
const [MODULE_OVERHEAD, EXPANSION] = [8 << 10, 6];
/** In calls, or turns of a loop. */
const Heat = {
  eager: 12,
  untuned: 50,
  afterYields: 2_000_000,
  afterFailure: 200_000_000,
} as const;
/**
 * Bail-outs before the first version is discarded. Each later one gets twice as many. A thousand
 * or so cost as much as compiling again.
 */
const Patience = { auto: 1500, compiled: 2 } as const;
/** Up to this many boxed numbers of a kind, code is compiled as if there were none. */
const FEW_BOXES = 1000;
/** From this version on, a function is compiled with no guesses at all. */
const GENERAL_VERSION = 10;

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
  [Kind.cell]: "cell",
};

export class Compiler {
  /** For tests of `auto`: compiles after this many calls or turns, whether or not that pays. */
  fixedHeat: number | undefined;
  private readonly histories = new Map<LoadedFunction, History>();
  private readonly freeEntries: number[] = [];
  private readonly bailouts = new Array<number>(BAILOUT_MASK + 1).fill(0);
  private readonly totals = { functionsCompiled: 0, compileMs: 0, codeBytes: 0 };
  private readonly feedback: Feedback;
  private readonly payoff: Payoff;
  private trustsUpvalues = true;
  private imports: WebAssembly.ModuleImports | undefined;

  constructor(
    private readonly tier: Tier,
    private readonly host: CompilerHost,
    private readonly table: WebAssembly.Table,
  ) {
    this.feedback = {
      memory: host.memory,
      functionOf: (routine) => host.functions.ofRoutine(routine),
    };
    this.payoff = new Payoff(this.feedback, this.totals);
  }

  get heatOfCalls(): number {
    if (this.tier === "auto") return this.fixedHeat ?? ROUND;
    return this.tier === "compiled" ? 0 : NEVER_HOT;
  }

  get heatOfLoops(): number {
    return this.tier === "compiled" ? Heat.eager : this.heatOfCalls;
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
    const pc = memory.i32[StateIndex.pc];
    const isMain = loaded.prototype.firstLine === 0;
    history.isCalled ||= pc === ENTER || !isMain;
    const isUntuned = this.tier === "compiled" && history.versions === 0;
    const isGeneral = isUntuned || history.versions >= GENERAL_VERSION;
    const from = history.isCalled ? 0 : (loopAround(flow.body, loaded.indexOf(pc))?.start ?? 0);
    const isChoosy = this.tier === "auto" && this.fixedHeat === undefined;
    if (isChoosy && !this.payoff.hasEarnedCode(loaded, history, pc, from)) return ROUND;
    const started = this.host.readStopwatch();
    const isDone = this.compileIfPossible({
      checkClock: () => this.host.budget.checkClock(),
      loaded,
      history,
      ...this.feedback,
      kernel: this.host.kernel,
      trustsUpvalues: this.trustsUpvalues && !isGeneral,
      from,
      boxes: this.boxesSoFar(),
      isCallable: history.isCalled,
      isGeneral,
      isUntuned,
    });
    this.totals.compileMs += this.host.readStopwatch() - started;
    if (!isDone) return pc === ENTER ? NEVER_HOT : Heat.afterFailure;
    this.setLoopHeat(loaded, flow, 0);
    memory.set(loaded.routine, Routine.heat, Heat.untuned);
    return pc === ENTER ? Heat.untuned : 0;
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
    if (reason === Bailout.loopEntry)
      this.noteLoopTypes(loaded, history, frame, loaded.indexOf(site));
    if (reason === Bailout.guard || reason === Bailout.hoist) history.currentFailures.add(site);
    history.isCalled ||= site === ENTER + Bailout.noEntry;
    const isFinal = reason === Bailout.noEntry || reason === Bailout.untuned;
    if (!isFinal && --history.patience > 0) return;

    this.discard(loaded, history);
    history.endVersion();
    // A while in the interpreter brings the feedback up to date.
    const pause = this.tier === "compiled" ? Heat.eager : 50 << Math.min(history.versions, 8);
    memory.set(routine, Routine.heat, pause);
    this.setLoopHeat(loaded, flowOf(loaded) as Flow, pause);
  }

  /** The debug library has changed an upvalue, which code may have taken as a constant. */
  distrustUpvalues(): void {
    if (this.trustsUpvalues) this.discardWhere(() => true);
    this.trustsUpvalues = false;
  }

  /** In a collection, after `forget`. */
  forgetUnmarked(): void {
    const { pages } = this.host.allocator;
    this.discardWhere(({ closures }) => closures.some((closure) => !pages.isMarked(closure)));
  }

  /** The function has died, and its routine with it. */
  forget(loaded: LoadedFunction): void {
    const history = this.histories.get(loaded);
    if (history?.entry) this.discard(loaded, history);
    this.histories.delete(loaded);
  }

  stats(): CompilerStats {
    const bailouts = Object.entries(Bailout).map(([name, reason]) => [name, this.bailouts[reason]]);
    return { ...this.totals, bailouts: Object.fromEntries(bailouts) };
  }

  private discardWhere(isAffected: (history: History) => boolean): void {
    for (const [loaded, history] of this.histories) {
      if (history.entry === 0 || !isAffected(history)) continue;
      this.discard(loaded, history);
      this.host.memory.set(loaded.routine, Routine.heat, this.heatOfCalls);
      this.setLoopHeat(loaded, flowOf(loaded) as Flow, this.heatOfLoops);
    }
  }

  /** For a function that yields too often to gain by being compiled. That may change, in time. */
  private leaveToInterpreter(loaded: LoadedFunction, history: History): void {
    const pause = Heat.afterYields * 4 ** Math.min(history.yieldings++, 4);
    this.discard(loaded, history);
    history.versions--;
    this.host.memory.set(loaded.routine, Routine.heat, pause);
    this.setLoopHeat(loaded, flowOf(loaded) as Flow, pause);
  }

  private boxesSoFar(): Boxes {
    const { memory, mode, nursery } = this.host;
    const count = (index: number): number => Number(memory.words[index >> 1]);
    const integers = count(StateIndex.heapIntegers) + count(StateIndex.registerIntegers);
    const all =
      count(StateIndex.heapNumbers) + count(StateIndex.registerNumbers) + nursery.allocated;
    const isEveryFloat = !mode.encoding || mode.encoding.preallocatesZeros === true;
    return { integer: integers > FEW_BOXES, float: isEveryFloat || all - integers > FEW_BOXES };
  }

  /** A RangeError means too much code, or no room on the native stack or for another module. */
  private compileIfPossible(request: Request): boolean {
    try {
      return this.compile(request);
    } catch (error) {
      if (error instanceof RangeError) return false;
      throw error;
    }
  }

  private compile(request: Request): boolean {
    const { mode, memory, kernel, allocator } = this.host;
    const { loaded, history } = request;
    if (this.totals.codeBytes >= MAX_CODE_BYTES) return false;
    const translation = generateFor(mode, () => translate(request, ({ name }) => name in kernel));
    if (!translation) return false;
    const cost = MODULE_OVERHEAD + EXPANSION * translation.bytes.length;
    // Near the memory limit, the script has the better use for what is left.
    if (!allocator.hasRoomFor(4 * cost + allocator.externalBytes)) return false;
    history.entry = this.install(translation);
    history.bytes = translation.bytes.length;
    history.closures = translation.closures;
    const patience = this.tier === "auto" ? (this.fixedHeat ?? Patience.auto) : Patience.compiled;
    history.patience = patience * 2 ** history.versions++;
    history.from = request.from;
    history.lost = history.price = 0;
    loaded.compiledReferences = translation.references;
    memory.set(loaded.routine, Routine.entry, history.entry);
    memory.set(
      loaded.routine,
      Routine.frameEnd,
      Math.max(translation.frameEnd, memory.get(loaded.routine, Routine.frameEnd)),
    );
    allocator.addExternal(cost);
    this.totals.functionsCompiled++;
    this.totals.codeBytes += history.bytes;
    return true;
  }

  private install({ bytes, name }: Translation): number {
    const { kernel, memory } = this.host;
    this.imports ??= { ...kernel, memory: memory.wasm };
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), {
      [IMPORTS]: this.imports,
    });
    if (this.freeEntries.length === 0) {
      const extra = this.table.length - FIRST_COMPILED_ENTRY + 16;
      const first = this.table.grow(extra);
      for (let entry = first + extra - 1; entry >= first; entry--) this.freeEntries.push(entry);
    }
    const entry = this.freeEntries.pop() as number;
    this.table.set(entry, exports[name]);
    return entry;
  }

  /** Calls that are in the code go on in it. None is left by the next collection. */
  private discard(loaded: LoadedFunction, history: History): void {
    this.host.memory.set(loaded.routine, Routine.entry, 0);
    this.table.set(history.entry, null);
    this.freeEntries.push(history.entry);
    this.host.allocator.addExternal(-MODULE_OVERHEAD - EXPANSION * history.bytes);
    this.totals.codeBytes -= history.bytes;
    loaded.compiledReferences = [];
    history.entry = history.bytes = 0;
  }

  private setLoopHeat(loaded: LoadedFunction, { backEdges }: Flow, heat: number): void {
    for (const sources of backEdges.values()) {
      for (const index of sources) {
        this.host.memory.set(loaded.addressOf(index), loaded.formatAt(index).heat, heat);
      }
    }
  }

  private noteLoopTypes(
    loaded: LoadedFunction,
    history: History,
    frame: number,
    head: number,
  ): void {
    const before = history.loopTypes.get(head);
    const types = Array.from({ length: loaded.field(head, Field.depth) }, (_, slot) => {
      const type = TYPES[this.host.memory.kindAt(frame + slotOffset(slot))] ?? "word";
      return commonType(before?.[slot] ?? type, type);
    });
    history.loopTypes.set(head, types);
  }
}
