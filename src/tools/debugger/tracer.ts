/** Looks at each instruction, for the start of a line that has a breakpoint or ends a step. */

import { lineEventsOf, type Progress } from "../../../lang/line-events.ts";
import { Field, opcodeAt } from "../../../lang/prototype.ts";
import { Link } from "../../heap/stack.ts";
import { StateIndex } from "../../heap/statics.ts";
import type { LoadedFunction } from "../../kernel/loaded-function.ts";
import { isKernelCode } from "../../kernel/routines.ts";
import type { Vm } from "../../runtime/vm.ts";
import type { Breakpoints, Lines } from "./breakpoints.ts";
import type { Step, Verdict } from "./stepping.ts";

/** What the tracer is looking for. */
export interface Interests {
  readonly breakpoints: Breakpoints | undefined;
  readonly steps: ReadonlySet<Step>;
  readonly hasPause: boolean;
  /** Whether a thread is to stop at its next instruction. */
  isPausing(thread: number): boolean;
}

/** An instruction at which there may be a reason to stop. */
export interface Arrival {
  /** The lines that start at it, or else the one that it is in. One may have no instruction of its own, as an `end` or a `break`. */
  readonly lines: readonly number[];
  readonly breakpoints: Lines | null;
  /** Whether a step or a pause ends here. The answer may change with each stop. */
  endsStep(): boolean;
  /** Has the tracer pass over the instruction when it is offered again. */
  pass(): void;
}

interface Call extends Progress {
  readonly loaded: LoadedFunction;
  /** The first line of the function that it has just defined, which is not to be shown again. */
  shown: number;
}

/** Threads are at least eight bytes apart, and no stack has 2^24 bytes. */
const THREAD_STRIDE = 2 ** 21;

/** Whether the rest of a line has more than punctuation, `end` and a comment. */
const CODE_ON_LINE = /(?!(?:[ \t,;)}\]]|end\b)*(?:--|[\r\n]|$))/y;

export class Tracer {
  /** Set when `stopsAt` has answered true. */
  arrival: Arrival | undefined = undefined;
  /** How far each call of interest has got, by its thread and its place in the stack. */
  private readonly calls = new Map<number, Call>();
  /** By thread, the call that has stopped at the instruction which comes next, and its key. */
  private readonly passing = new Map<number, [number, Call]>();
  /** Whether the last instruction was the one that moves a vararg function's frame. */
  private isEntering = false;
  private readonly lines: number[] = [];
  private readonly noteLine = (line: number): void => void this.lines.push(line);

  constructor(
    private readonly vm: Vm,
    private readonly interests: Interests,
  ) {}

  /** The interests have changed, so calls that were not followed may now be. */
  reset(isTracing: boolean): void {
    this.calls.clear();
    if (!isTracing) this.passing.clear();
  }

  stopsAt(frame: number, pc: number, hasEntered: boolean): boolean {
    const { memory, functions, version } = this.vm;
    const thread = memory.i32[StateIndex.thread];
    if ((this.passing.size > 0 && this.pass(thread)) || isKernelCode(pc)) return false;
    const loaded = functions.ofClosure(memory.get(frame, Link.closure)) as LoadedFunction;
    if (loaded.chunk.internal || loaded.chunk.stripped) return this.skip(loaded);
    const offset = frame - memory.i32[StateIndex.stack];
    const isStarting = hasEntered || this.isEntering;
    this.isEntering = loaded.prototype.isVararg && pc === loaded.start;
    const verdict = this.judge(thread, offset, isStarting);
    const breakpoints = this.interests.breakpoints?.linesIn(loaded, version.syntax) ?? null;
    if (this.isEntering) return false;
    if (verdict === "no" && !breakpoints) return !this.mayMatter(loaded) && this.skip(loaded);

    const index = loaded.indexOf(pc);
    const key = thread * THREAD_STRIDE + offset;
    const call = this.callAt(key, loaded, index, isStarting);
    const { lines } = this;
    lines.length = 0;
    // The kernel offers an instruction again after a safepoint or a hook.
    if (call.index !== index) this.findLines(call, index);
    if (verdict !== "now" && !lines.some((line) => verdict === "line" || breakpoints?.has(line)))
      return false;
    const startsLine = lines.length > 0;
    if (!startsLine) lines.push((call.line = loaded.lineAt(index)));
    this.arrival = {
      lines: [...lines],
      breakpoints: startsLine ? breakpoints : null,
      endsStep: () => this.judge(thread, offset, false) !== "no",
      pass: () => void this.passing.set(thread, [key, call]),
    };
    return true;
  }

  /** Whether another call of the function, which has no breakpoint, could be one to stop in. */
  private mayMatter(loaded: LoadedFunction): boolean {
    for (const step of this.interests.steps) if (step.mayEndIn(loaded)) return true;
    return this.interests.hasPause;
  }

  /** Has the kernel ask about nothing more until it leaves the function, unless a script's hook needs that. */
  private skip(loaded: LoadedFunction): false {
    const { memory, threads } = this.vm;
    if (threads.currentState.hook) return false;
    memory.i32[StateIndex.untracedStart] = loaded.start;
    memory.i32[StateIndex.untracedSize] = loaded.offsets[loaded.instructionCount];
    return false;
  }

  private pass(thread: number): boolean {
    const stopped = this.passing.get(thread);
    if (stopped) this.calls.set(...stopped);
    return this.passing.delete(thread);
  }

  private judge(thread: number, offset: number, hasEntered: boolean): Verdict {
    const { interests } = this;
    if (interests.isPausing(thread)) return "now";
    if (interests.steps.size === 0) return "no";
    for (const step of interests.steps) {
      const verdict = step.judge(thread, offset, hasEntered);
      if (verdict !== "no") return verdict;
    }
    return "no";
  }

  private callAt(key: number, loaded: LoadedFunction, index: number, isStarting: boolean): Call {
    const known = this.calls.get(key);
    if (known?.loaded === loaded && !isStarting) return known;
    // A call that was not being followed has just finished the previous instruction.
    const isOlder = !isStarting && index > 0;
    const call = {
      loaded,
      index: isOlder ? index - 1 : -1,
      line: isOlder ? loaded.lineAt(index - 1) : 0,
      shown: 0,
    };
    this.calls.set(key, call);
    return call;
  }

  /** As a line hook has them, except that a function is defined on its first line, and not on that of its `end`. */
  private findLines(call: Call, index: number): void {
    const { lines } = this;
    const { loaded, line: before } = call;
    const { prototype } = loaded;
    lineEventsOf(prototype).advance(
      call,
      index,
      this.noteLine,
      this.vm.version.syntax.loopsStartAtEnd,
    );
    if (lines.length === 0) return;
    if (lines[0] === call.shown) lines.shift();
    call.shown = 0;
    if (opcodeAt(prototype, index) !== "closure") return;
    const { firstLine, lastLine, textEnd } = prototype.children[loaded.field(index, Field.index)];
    if (firstLine === lastLine || lines.at(-1) !== lastLine) return;
    lines.pop();
    if ((lines.at(-1) ?? before) !== firstLine) lines.push(firstLine);
    call.shown = firstLine;
    // The line of the `end` is still to come for any other code on it.
    CODE_ON_LINE.lastIndex = textEnd;
    if (CODE_ON_LINE.test(loaded.chunk.source)) call.line = firstLine;
  }
}
