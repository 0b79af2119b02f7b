/** Where a step ends. */

import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import type { Vm } from "../../runtime/vm.ts";
import { isDead, lineageOf, luaLevels, offsetOf, rootOf } from "./threads.ts";

export type StepKind = "in" | "over" | "out";

/** Whether a step ends at an instruction: at once, if the instruction starts a line, or not at all. */
export type Verdict = "now" | "line" | "no";

export class Step {
  /** The thread that is stepping, and those that resumed or started it. */
  readonly chain: readonly number[];
  /** The functions that those are in. */
  private readonly functions: ReadonlySet<LoadedFunction | undefined>;
  /** Where the frame that the step began in is, in its stack. */
  private offset: number;
  /** Whether only a return to the caller can end it. */
  private isLeaving: boolean;

  constructor(
    private readonly vm: Vm,
    private readonly kind: StepKind,
    readonly thread: number,
  ) {
    const level = luaLevels(vm, thread).next().value;
    this.chain = lineageOf(vm, thread);
    this.functions = new Set(
      this.chain.flatMap((each) => [...luaLevels(vm, each)].map(({ loaded }) => loaded)),
    );
    this.offset = level ? offsetOf(vm, level) : Infinity;
    this.isLeaving = kind === "out";
  }

  /** Whether its threads have all ended, so that there is no script to go back to. */
  get isLost(): boolean {
    const { vm } = this;
    const isIdle = (thread: number): boolean => thread === vm.mainThread && vm.driver.depth === 0;
    return this.chain.every((thread) => isDead(vm, thread) || isIdle(thread));
  }

  mayEndIn(loaded: LoadedFunction): boolean {
    return this.kind === "in" || this.functions.has(loaded);
  }

  judge(thread: number, offset: number, hasEntered: boolean): Verdict {
    if (thread !== this.thread) return this.judgeOther(thread, hasEntered);
    if (offset < this.offset && !hasEntered) return "now";
    if (this.kind === "in") return "line";
    // A tail call has taken the frame's place.
    if (hasEntered && offset <= this.offset) [this.offset, this.isLeaving] = [offset, true];
    return offset === this.offset && !this.isLeaving ? "line" : "no";
  }

  /** A step over a `yield` waits for the coroutine to be resumed, as one over a call waits for the return. */
  private judgeOther(thread: number, hasEntered: boolean): Verdict {
    const { vm, kind, chain } = this;
    if (chain.includes(thread) && !hasEntered && (kind !== "over" || isDead(vm, this.thread)))
      return "now";
    return kind === "in" && rootOf(vm, thread) === chain.at(-1) ? "line" : "no";
  }
}
