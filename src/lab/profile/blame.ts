/** Charges each number that reaches the heap to the source line that is running. */

import { decodeUtf8 } from "../../../lang/bytes.ts";
import { Site, STACK_MARGIN } from "../../heap/stack.ts";
import { StateIndex } from "../../heap/statics.ts";
import type { Chunk, LoadedFunction } from "../../kernel/loaded-function.ts";
import { ENTER, isKernelCode, LEAVE } from "../../kernel/routines.ts";
import { shortName } from "../../runtime/loading/chunk-names.ts";
import { Level } from "../../runtime/threads/call-stack.ts";
import type { Vm } from "../../runtime/vm.ts";

export interface BlamedLine {
  readonly source: string;
  /** 0 where there is none to give, as in a stripped chunk. */
  readonly line: number;
  readonly text: string;
  readonly heapFloats: number;
}

interface Tally {
  readonly chunk: Chunk | undefined;
  readonly line: number;
  count: number;
}

function textOf({ chunk, line }: Tally): string {
  const text = line > 0 ? chunk?.source.split(/\r\n|\n\r|[\r\n]/, line)[line - 1] : undefined;
  return decodeUtf8(text ?? "").trim();
}

/** Finds the line for each heap number of one VM. */
class LineFinder {
  /** Null for the code of a library. Only a collection can give an address to other code. */
  private readonly byPc = new Map<number, Tally | null>();

  constructor(
    private readonly vm: Vm,
    private readonly tallyFor: (chunk: Chunk | undefined, line: number) => Tally,
  ) {
    vm.stats.onHeapNumber = () => void this.runningLine().count++;
    vm.stats.onCollection = () => this.byPc.clear();
  }

  private runningLine(): Tally {
    const pc = this.vm.memory.i32[StateIndex.pc];
    return this.lineAt(pc) ?? this.callingLine(pc) ?? this.tallyFor(undefined, 0);
  }

  private lineAt(pc: number, known?: LoadedFunction): Tally | null {
    if (isKernelCode(pc)) return null;
    let tally = this.byPc.get(pc);
    if (tally === undefined) {
      const loaded = known ?? this.vm.functions.containing(pc);
      const isScript = loaded !== undefined && !loaded.chunk.internal;
      tally = isScript ? this.tallyFor(loaded.chunk, loaded.lineAt(loaded.indexOf(pc))) : null;
      this.byPc.set(pc, tally);
    }
    return tally;
  }

  /** The nearest line of a script below the running frame. */
  private callingLine(pc: number): Tally | null {
    const { vm } = this;
    const frame = this.runningFrame(pc);
    if (frame === undefined) return null;
    let level = new Level(vm, vm.threads.current, frame, pc, frame).below;
    for (; level; level = level.below) {
      const tally = this.lineAt(level.pc, level.loaded);
      if (tally) return tally;
    }
    return null;
  }

  /** The kernel and the driver each keep a frame, and `pc` tells which of them moved it last. */
  private runningFrame(pc: number): number | undefined {
    const { i32 } = this.vm.memory;
    const frames = [i32[StateIndex.frame], this.vm.frame.base];
    if (pc === ENTER || pc === LEAVE || pc === Site.driver) frames.reverse();
    const end = i32[StateIndex.stackLimit] + STACK_MARGIN;
    return frames.find((frame) => frame >= i32[StateIndex.stack] && frame < end);
  }
}

export class Blame {
  private readonly byLine = new Map<string, Tally>();

  constructor(vm: Vm) {
    this.include(vm);
  }

  include(vm: Vm): void {
    new LineFinder(vm, (chunk, line) => this.tallyFor(chunk, line));
  }

  /** The worst first. */
  lines(most: number): BlamedLine[] {
    const worst = [...this.byLine.values()].sort((a, b) => b.count - a.count).slice(0, most);
    return worst.map((tally) => ({
      source: tally.chunk ? decodeUtf8(shortName(tally.chunk.name)) : "?",
      line: tally.line,
      text: textOf(tally),
      heapFloats: tally.count,
    }));
  }

  private tallyFor(chunk: Chunk | undefined, line: number): Tally {
    const key = `${line}:${chunk?.name}`;
    let tally = this.byLine.get(key);
    if (!tally) this.byLine.set(key, (tally = { chunk, line: Math.max(line, 0), count: 0 }));
    return tally;
  }
}
