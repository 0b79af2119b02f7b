/**
 * A merge point, which several forward jumps lead to. One path may have a slot as an unboxed integer and
 * another as a word, so each converts its values to the merged state just before it jumps.
 */

import type { Gap } from "../wasm/body.ts";
import { Label, fillGap, isReachable, leaveGap } from "../wasm/index.ts";
import { copyOf, mergeStates, type State } from "./facts.ts";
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

  /** The merged state is known only now. Each path has left a gap in the code, which gets its conversions. */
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
    const { state } = this.frame;
    this.arrivals.push({
      state: copyOf(state, state.open ? undefined : this.depth),
      gap: leaveGap(),
    });
  }
}
