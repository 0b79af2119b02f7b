/**
 * The cost model. A function is compiled once the time lost by interpreting it equals the price of compiling
 * it. Both are estimates from its bytecode and feedback, in nanoseconds of a process that has just started.
 * No clock is read, so a program compiles the same functions at the same points in every run.
 */

import { Field } from "../../lang/prototype.ts";
import { StateIndex } from "../heap/statics.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { ENTER } from "../kernel/routines.ts";
import { type Feedback, hasAnyCase, routineSeen } from "./feedback.ts";
import { type Flow, flowOf, innermostLoop } from "./flow.ts";
import type { History } from "./history.ts";
import { isQuicklyInlined } from "./inlining.ts";
import type { InstalledCode } from "./installed-code.ts";
import { Foresight, Heat, Inlining, Loss, Price, Share } from "./tuning.ts";

export class Payoff {
  /** The loss of all functions together. */
  private lost = 0;
  /** What functions have lost beyond their own prices, which has to cover `Price.firstModule`. */
  private surplus = 0;

  constructor(
    private readonly feedback: Feedback,
    private readonly code: InstalledCode,
    private readonly meter: { readonly used: number },
  ) {}

  /** After a round of calls, or of the loop at `pc`: whether to compile the function. */
  hasEarnedCode(loaded: LoadedFunction, history: History, pc: number): boolean {
    const loss = this.lossPerRound(loaded, history, pc);
    const isCrossing =
      pc === ENTER &&
      this.feedback.memory.i32[StateIndex.frame] === 0 &&
      this.code.functionsCompiled > 0;
    if (history.lost === 0) history.lostByAllBefore = this.lost;
    history.lost += loss + (isCrossing ? Heat.round * Loss.entry : 0);
    this.lost += loss;
    if (history.isOwed) return true;
    // A function that dominates a run is likely to go on doing so. Compiling many lukewarm ones early is what loses.
    const share = Math.min(history.lost / (this.lost - history.lostByAllBefore), 1);
    const expected = history.lost * (1 + Foresight.whole * share);
    // More of it may have run since the last estimate.
    if (expected >= history.price) history.price = this.priceOf(loaded, history.from);
    if (expected < history.price) return false;
    if (this.code.functionsCompiled > 0) return true;
    this.surplus += loss;
    return this.surplus + share * this.meter.used * Loss.coldStep >= Price.firstModule;
  }

  /** After a round of the loop at `pc`, at which its code has no entry: whether to compile a version with one. */
  hasEarnedEntry(loaded: LoadedFunction, history: History, pc: number): boolean {
    history.lostOutside += this.lossPerRound(loaded, history, pc);
    return history.lostOutside >= this.priceOf(loaded, history.from);
  }

  /** After `steps` of fuel in its code or its callees: whether to compile a thorough version. */
  hasEarnedBetterCode(loaded: LoadedFunction, history: History, steps: number): boolean {
    history.lost += steps * Loss.compiledStep;
    if (history.price === 0) {
      history.price = this.priceOf(loaded, history.from);
      for (const size of history.code?.deferred.values() ?? [])
        history.price += 2 * size * Price.instruction;
    }
    return history.lost >= history.price;
  }

  private lossPerRound(loaded: LoadedFunction, history: History, pc: number): number {
    const loss =
      history.lossPerRound.get(pc) ??
      Heat.round * this.lossPerTurn(loaded, pc) * (this.isLeftToCallers(loaded) ? Share.own : 1);
    history.lossPerRound.set(pc, loss);
    return loss;
  }

  /** Code of its own is wasted on a small function that is not recursive, once its callers have inlined it. */
  private isLeftToCallers(loaded: LoadedFunction): boolean {
    const { calls } = flowOf(loaded) as Flow;
    return isQuicklyInlined(loaded) && calls.every((at) => this.calleeAt(loaded, at) !== loaded);
  }

  /** The loss of one call, or one turn of the loop at `pc`. Inner loops count their own turns. */
  private lossPerTurn(loaded: LoadedFunction, pc: number, depth = 0): number {
    const { body } = flowOf(loaded) as Flow;
    const region = pc === ENTER ? body : innermostLoop(body, loaded.indexOf(pc));
    let loss = 0;
    // The more jumps lead over an instruction, the less often it is likely to run.
    let targets: number[] = [];
    let nearest = Infinity;
    let inner = 0;
    for (let index = region.start; index <= region.end; index++) {
      if (index === region.loops[inner]?.start) {
        index = region.loops[inner++].end;
        continue;
      }
      if (index >= nearest) {
        targets = targets.filter((target) => target > index);
        nearest = Math.min(...targets);
      }
      loss += this.lossAt(loaded, index, depth) / (1 + targets.length);
      const target = loaded.formatAt(index).spec.jumps ? loaded.field(index, Field.target) : 0;
      if (target <= index || target > region.end) continue;
      targets.push(target);
      nearest = Math.min(nearest, target);
    }
    return loss;
  }

  private lossAt(loaded: LoadedFunction, index: number, depth: number): number {
    const { seen, work, calls } = loaded.formatAt(index);
    const { u8 } = this.feedback.memory;
    const marks = loaded.addressOf(index) + seen;
    let loss = 0;
    for (let at = 0; at < work.length; at++)
      if (seen === 0 || u8[marks + at] !== 0) loss = Math.max(loss, Loss[work[at]]);
    if (!calls || loss === 0) return loss;
    const callee = this.calleeAt(loaded, index);
    if (callee === loaded) return Loss.inlinedCall;
    // A call that stays a call gains nothing, and is even slower if the callee is interpreted.
    if (!callee) return Loss.other;
    if (!isQuicklyInlined(callee)) return 0;
    const inside = depth < Share.depth ? this.lossPerTurn(callee, ENTER, depth + 1) : 0;
    return Loss.inlinedCall + (1 - Share.own) * inside;
  }

  private calleeAt(loaded: LoadedFunction, index: number): LoadedFunction | undefined {
    return this.feedback.functionOf(routineSeen(this.feedback, loaded, index));
  }

  /** Counts the instructions that have run, and the callees that are likely to be inlined. */
  private priceOf(loaded: LoadedFunction, from: number): number {
    const { body, calls } = flowOf(loaded) as Flow;
    const { u8 } = this.feedback.memory;
    let own = 0;
    let inlined = 0;
    let hasRun = true;
    for (let index = from; index <= body.end; index++) {
      const format = loaded.formatAt(index);
      // An instruction with one case records nothing, so it goes by the one before it.
      if (format.seen !== 0) hasRun = hasAnyCase(u8, format, loaded.addressOf(index));
      if (hasRun) own++;
    }
    for (const index of calls) {
      const callee = index >= from && this.calleeAt(loaded, index);
      if (callee && isQuicklyInlined(callee)) inlined += callee.instructionCount;
    }
    const passes = body.loops.length > 0 ? 2 : 1;
    const instructions = passes * (own + Math.min(inlined, Inlining.quick.total));
    return Price.module + instructions * Price.instruction;
  }
}
