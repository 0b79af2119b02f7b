/**
 * Side tables that make a line hook report the same lines as in C Lua, whose bytecode differs from neap's.
 * A "mark" records the line of an instruction that only C Lua has, between two of neap's. An instruction
 * that only neap has is "silent": the hook skips it. A program without a hook pays nothing for either.
 *
 * Falling through to an instruction passes all the marks before it. A jump passes those that follow the
 * point where it lands, and also those before any jump that it was threaded through.
 */

export interface LineMarks {
  /** Three numbers each: the instruction that follows the mark, and its first and last line. */
  readonly marks: readonly number[];
  /** Two numbers each: a jump, and where in `marks` it lands. A threaded jump has several, in order. */
  readonly landings: readonly number[];
  readonly silent: readonly number[];
}

export const MARK_SIZE = 3;

const NO_MARKS: LineMarks = { marks: [], landings: [], silent: [] };
const UNKNOWN = -1;
/** A bound on `landings`, which chains of threaded jumps could make far larger than the code. Past it, jumps skip marks. */
const LANDINGS = { spare: 1024, perInstruction: 4 } as const;

export class LineMarker implements LineMarks {
  readonly marks: number[] = [];
  readonly landings: number[] = [];
  readonly silent: number[] = [];
  /** The last line that a hook has seen, if that is the same on every path to here. */
  private line = UNKNOWN;
  /** The jumps that have landed since the last mark or instruction. */
  private readonly arrivals: number[] = [];
  private isNextSilent = false;
  /** The range of the last LOADNIL that C Lua would have emitted, into which it merges an adjacent one. */
  private nils: { first: number; last: number } | undefined = undefined;

  /** Marks the lines from `first` to `last` before the instruction `index`. Returns whether a mark was needed. */
  mark(index: number, first: number, last: number): boolean {
    const { marks, landings, arrivals } = this;
    this.nils = undefined;
    if (first === this.line && last === first) return false;
    if (arrivals.length > 0 && landings.length < LANDINGS.spare + LANDINGS.perInstruction * index)
      for (const jump of arrivals) landings.push(jump, marks.length);
    while (arrivals.length > 0) arrivals.pop();
    marks.push(index, first, (this.line = last));
    return true;
  }

  silenceNext(): void {
    this.isNextSilent = true;
  }

  /** Call it before each instruction. A jump keeps a mark of its own line, for the jumps that skip it. */
  addInstruction(index: number, line: number, isJump: boolean): void {
    const { marks, landings, arrivals } = this;
    while (arrivals.length > 0) arrivals.pop();
    if (this.isNextSilent) {
      this.isNextSilent = false;
      if (line !== this.line || line === UNKNOWN) this.silent.push(index);
      return;
    }
    this.line = line;
    this.nils = undefined;
    const last = marks.length - MARK_SIZE;
    if (last < 0 || marks[last] !== index || isJump) return;
    if (marks[last + 1] !== line || marks[last + 2] !== line) return;
    marks.length = last;
    while (landings.at(-1) === last) landings.length -= 2;
  }

  /** Writes the instruction that sets `slot` to nil. */
  addNil(slot: number, emit: () => void): void {
    const { nils } = this;
    const isMerged = nils !== undefined && slot >= nils.first - 1 && slot <= nils.last + 1;
    if (isMerged) this.silenceNext();
    emit();
    this.nils = isMerged
      ? { first: Math.min(nils.first, slot), last: Math.max(nils.last, slot) }
      : { first: slot, last: slot };
  }

  /** Notes that these jumps lead here. Returns the offset in `marks`, for `landAt`. */
  land(jumps: readonly number[]): number {
    this.nils = undefined;
    for (let at = 0; at < jumps.length; at++) this.arrivals.push(jumps[at]);
    if (jumps.length > 0) this.line = UNKNOWN;
    return this.marks.length;
  }

  /** Returns the offset in `marks` at which a backward jump to here will land. */
  head(): number {
    this.line = UNKNOWN;
    return this.land([]);
  }

  /** The jump leads to a `head`, which is before the instruction `index`. */
  landAt(jump: number, place: number, index: number): void {
    if (this.marks[place] === index) this.landings.push(jump, place);
  }

  finish(): LineMarks {
    const { marks, landings, silent } = this;
    return marks.length + silent.length === 0 ? NO_MARKS : { marks, landings, silent };
  }
}
