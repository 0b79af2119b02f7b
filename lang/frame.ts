/** The locals of the function being compiled: their slots, their cells and their closing. */

import type { Assembler } from "./assembler.ts";
import { emitFused } from "./fusion.ts";
import { Field, type LocalVariable } from "./prototype.ts";
import type { Variable } from "./tree.ts";

type OpenLocal = { -readonly [Key in keyof LocalVariable]: LocalVariable[Key] };

export class Frame {
  /** Every local so far. */
  readonly locals: OpenLocal[] = [];
  /** The locals in scope, by slot. */
  private readonly active: OpenLocal[] = [];
  /** The slots of those that close. */
  private readonly closing: number[] = [];
  /** The same, and those that are captured: C Lua closes both kinds where their scope ends. */
  private readonly closedInLua: number[] = [];

  constructor(private readonly code: Assembler) {}

  /** How many slots hold locals. */
  get size(): number {
    return this.active.length;
  }

  /** Brings into scope a variable whose value is in the next slot. */
  add(variable: Variable, closes = false): void {
    variable.slot = this.size;
    if (closes || variable.captured) this.closedInLua.push(variable.slot);
    this.addSlot(variable.name, closes, variable.name === "");
  }

  addHidden(name: string, closes: boolean): void {
    this.addSlot(name, closes, true);
  }

  /** Moves the captured ones into cells, where their values lie from `slot` up. */
  makeCells(variables: readonly Variable[], slot: number, line: number): void {
    for (let at = 0; at < variables.length; at++) {
      if (!variables[at].captured) continue;
      this.code.lines.silenceNext();
      const instruction = emitFused(this.code, "newCell", line, [slot + at]);
      this.code.set(instruction, Field.output, slot + at);
    }
  }

  /** How many slots the first `count` variables take, with any hidden ones that go with them. */
  sizeWith(count: number): number {
    let visible = 0;
    const next = this.active.findIndex(({ hidden }) => !hidden && visible++ === count);
    return next < 0 ? this.size : next;
  }

  /** Whether leaving the scopes of the slots from `size` up has anything to close. */
  closesFrom(size: number): boolean {
    return (this.closing.at(-1) ?? -1) >= size;
  }

  /** As `closesFrom`, for C Lua's code. */
  luaClosesFrom(size: number): boolean {
    return (this.closedInLua.at(-1) ?? -1) >= size;
  }

  /** Closes the variables from slot `size` up, on a way out of their scope. */
  emitCloses(size: number, line: number, opcode: "close" | "closeOpen" = "close"): void {
    const { closing } = this;
    for (let at = closing.length - 1; at >= 0 && closing[at] >= size; at--) {
      this.code.emitRun(opcode, line, closing[at]);
    }
  }

  /** Ends the scope of the slots from `size` up. */
  shrinkTo(size: number): void {
    while (this.size > size) this.active.pop()!.end = this.code.count;
    while (this.closesFrom(size)) this.closing.pop();
    while (this.luaClosesFrom(size)) this.closedInLua.pop();
    this.code.depth = size;
  }

  private addSlot(name: string, closes: boolean, hidden: boolean): void {
    const start = this.code.count;
    const local = { name, slot: this.size, start, end: start, closes, hidden };
    if (closes) this.closing.push(local.slot);
    this.locals.push(local);
    this.active.push(local);
  }
}
