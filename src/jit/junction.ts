/** The end of a block that several paths lead to. Each brings its values into the same forms. */

import type { Gap } from "../wasm/body.ts";
import { Label, fillGap, isReachable, leaveGap } from "../wasm/index.ts";
import { mergeStates, type State } from "./facts.ts";
import type { VirtualFrame } from "./frame.ts";

export class Junction {
  private readonly label = new Label();
  private readonly arrivals: { readonly state: State; readonly gap: Gap }[] = [];

  constructor(
    private readonly frame: VirtualFrame,
    /** How many slots are in use there, unless there are open results. */
    private readonly depth: number,
  ) {}

  jump(): void {
    this.arrive();
    this.label.jump();
  }

  /** Only now are the forms known, so each path's conversions go into the gap that it left. */
  close(): void {
    const { arrivals, frame } = this;
    this.arrive();
    this.label.close();
    if (arrivals.length === 0) return;
    let merged = arrivals[0].state;
    for (let index = 1; index < arrivals.length; index++)
      merged = mergeStates(merged, arrivals[index].state);
    for (const { state, gap } of arrivals)
      if (state !== merged) fillGap(gap, () => frame.convert(state, merged));
    frame.state = merged;
  }

  private arrive(): void {
    if (!isReachable()) return;
    const { facts, open } = this.frame.state;
    this.arrivals.push({
      state: { facts: facts.slice(0, open ? facts.length : this.depth), open },
      gap: leaveGap(),
    });
  }
}
