/** Joins the gotos of one function to their labels, in constant time for each. */

import type { TokenStream } from "./token-stream.ts";
import type { Goto, Label } from "./tree.ts";

export interface WaitingGoto {
  readonly name: string;
  readonly statement: Goto;
  /** Its sequence number in the source, from the counter that also numbers blocks and variables. */
  readonly time: number;
}

/** A `break` outside any loop waits as a goto of this name. It is a keyword, so no label resolves it. */
export const STRAY_BREAK = "break";

export class Labels {
  protected readonly visible = new Map<string, Goto>();
  private readonly visibleNames: string[] = [];
  private readonly waiting = new Map<string, WaitingGoto[]>();

  constructor(private readonly tokens: TokenStream) {}

  get count(): number {
    return this.visibleNames.length;
  }

  addGoto(name: string, statement: Goto, time: number): void {
    const label = this.visible.get(name)?.label;
    if (label) {
      label.isLoopHead = true;
      statement.label = label;
      return;
    }
    const others = this.waiting.get(name);
    if (others) others.push({ name, statement, time });
    else this.waiting.set(name, [{ name, statement, time }]);
  }

  /** Resolves the pending gotos of the label's block, which began at `since`, and returns the earliest. */
  addLabel(name: string, statement: Goto, label: Label, since: number): WaitingGoto | undefined {
    const other = this.visible.get(name);
    if (other) throw this.tokens.error(`label '${name}' already defined on line ${other.line}`);
    statement.label = label;
    this.visible.set(name, statement);
    this.visibleNames.push(name);

    const gotos = this.waiting.get(name) ?? [];
    let earliest: WaitingGoto | undefined;
    while (gotos.length > 0 && gotos[gotos.length - 1].time > since) {
      earliest = gotos.pop()!;
      earliest.statement.label = label;
    }
    return earliest;
  }

  /** Forgets all but the first `count` labels, at the end of a block. */
  keep(count: number): void {
    while (this.visibleNames.length > count) this.visible.delete(this.visibleNames.pop()!);
  }

  checkNoneWaiting(): void {
    let earliest: WaitingGoto | undefined;
    for (const [first] of this.waiting.values()) {
      if (first && (!earliest || first.time < earliest.time)) earliest = first;
    }
    if (!earliest) return;
    const { name, statement } = earliest;
    throw this.tokens.error(
      name === STRAY_BREAK
        ? `break outside loop at line ${statement.line}`
        : `no visible label '${name}' for <goto> at line ${statement.line}`,
    );
  }
}
