/** Labels as LuaJIT has them: one may hide a label of an outer block, even from the gotos before it in its own. */

import { Labels, type WaitingGoto } from "../../../../lang/labels.ts";
import type { Goto, Label } from "../../../../lang/tree.ts";

export class ShadowingLabels extends Labels {
  /** When the block of each label began. */
  private readonly blocks = new Map<Goto, number>();
  /** The labels that are hidden, each with the `count` before the one that hides it. */
  private readonly hidden: { name: string; statement: Goto; count: number }[] = [];
  /** By name, the gotos that lead back, unless a nearer label turns up. */
  private readonly backward = new Map<string, WaitingGoto[]>();

  override addGoto(name: string, statement: Goto, time: number): void {
    super.addGoto(name, statement, time);
    if (!statement.label) return;
    const jump = { name, statement, time };
    if (!this.backward.get(name)?.push(jump)) this.backward.set(name, [jump]);
  }

  override addLabel(
    name: string,
    statement: Goto,
    label: Label,
    since: number,
  ): WaitingGoto | undefined {
    const outer = this.visible.get(name);
    this.blocks.set(statement, since);
    if (!outer || this.blocks.get(outer) === since)
      return super.addLabel(name, statement, label, since);
    this.hidden.push({ name, statement: outer, count: this.count });
    this.visible.delete(name);
    let earliest = super.addLabel(name, statement, label, since);
    const jumps = this.backward.get(name) ?? [];
    while (jumps.length > 0 && jumps[jumps.length - 1].time > since) {
      const jump = jumps.pop()!;
      if (jump.statement.label === outer.label) (earliest = jump).statement.label = label;
    }
    return earliest;
  }

  override keep(count: number): void {
    super.keep(count);
    while ((this.hidden.at(-1)?.count ?? -1) >= count) {
      const { name, statement } = this.hidden.pop()!;
      this.visible.set(name, statement);
    }
  }
}
