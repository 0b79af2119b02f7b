/** The lines that a line hook reports, from a function's code and its marks. See `line-marks.ts`. */

import { MARK_SIZE } from "./line-marks.ts";
import { specOf } from "./opcodes.ts";
import { Field, INSTRUCTION_SIZE, instructionCount, opcodeAt } from "./prototype.ts";
import type { Prototype } from "./prototype.ts";

/** Where a hook last saw a call of a function. */
export interface Progress {
  /** The instruction, or -1 before the first. */
  index: number;
  /** The line that is not to be reported again, or 0. */
  line: number;
}

export class LineEvents {
  /** By instruction, where the marks before it start. */
  private readonly firstMarks = new Map<number, number>();
  /** By jump, the places in the marks where it lands. */
  private readonly landings = new Map<number, number[]>();
  private readonly silent: ReadonlySet<number>;

  constructor(private readonly prototype: Prototype) {
    const { marks, landings, silent } = prototype.lineMarks;
    for (let at = marks.length - MARK_SIZE; at >= 0; at -= MARK_SIZE)
      this.firstMarks.set(marks[at], at);
    for (let at = 0; at < landings.length; at += 2)
      if (!this.landings.get(landings[at])?.push(landings[at + 1]))
        this.landings.set(landings[at], [landings[at + 1]]);
    this.silent = new Set(silent);
  }

  /** Moves `progress` on to the instruction `index`, and reports each line that is new on the way. See `Syntax.loopsStartAtEnd`. */
  advance(
    progress: Progress,
    index: number,
    report: (line: number) => void,
    startsAtEnd = false,
  ): void {
    const { prototype } = this;
    const { marks } = prototype.lineMarks;
    const from = progress.index;
    const reach = (line: number): void => {
      if (line !== progress.line) report((progress.line = line));
    };
    const pass = (start: number): void => {
      for (let at = start; marks[at] === marks[start]; at += MARK_SIZE)
        for (let line = marks[at + 1]; line <= marks[at + 2]; line++) reach(line);
    };
    progress.index = index;

    const opcode = from < 0 ? undefined : opcodeAt(prototype, from);
    const hasJumped =
      opcode !== undefined &&
      specOf(opcode).jumps &&
      (index !== from + 1 || this.field(from, Field.target) === index);
    const first = this.firstMarks.get(index);
    const places = hasJumped ? (this.landings.get(from) ?? []) : first === undefined ? [] : [first];
    // The marks of a threaded jump come first. Those of `iterate` are for either of its two ways.
    if (opcode !== "iterate") for (const place of places) if (marks[place] !== index) pass(place);

    // A line is new again after a jump back. In C Lua a generic loop jumps back once it has a value.
    const isIteration = opcodeAt(prototype, index) === "iterate";
    const entersBody =
      opcode === "iterate"
        ? hasJumped && index === this.field(from, Field.target)
        : !hasJumped && (opcode === "iterateTest" || (opcode === "forPrepare" && startsAtEnd));
    if (entersBody || (index <= from && !isIteration)) progress.line = 0;
    for (const place of places) if (marks[place] === index) pass(place);

    const line = this.field(index, Field.line);
    // C Lua runs the first call of an iterator as part of the instruction before.
    if (isIteration && !hasJumped) progress.line = line;
    else if (!this.silent.has(index)) reach(line);
  }

  /** The lines that have code, in order. */
  activeLines(): number[] {
    const { marks } = this.prototype.lineMarks;
    const lines = new Set<number>();
    for (let index = 0; index < instructionCount(this.prototype); index++)
      if (!this.silent.has(index)) lines.add(this.field(index, Field.line));
    for (let at = 0; at < marks.length; at += MARK_SIZE)
      for (let line = marks[at + 1]; line <= marks[at + 2]; line++) lines.add(line);
    return [...lines].sort((a, b) => a - b);
  }

  private field(index: number, field: number): number {
    return this.prototype.code[index * INSTRUCTION_SIZE + field];
  }
}

const known = new WeakMap<Prototype, LineEvents>();

export function lineEventsOf(prototype: Prototype): LineEvents {
  let events = known.get(prototype);
  if (!events) known.set(prototype, (events = new LineEvents(prototype)));
  return events;
}
