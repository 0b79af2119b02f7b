/**
 * A merge point, which several forward jumps lead to. One path may have a slot as an unboxed integer and
 * another as a word, so each converts its values to the merged state just before it jumps.
 */

import { body, type Gap } from "../wasm/body.ts";
import { Label, fillGap } from "../wasm/index.ts";
import { copyOf, mergeStates, type State } from "./facts.ts";
import type { VirtualFrame } from "./frame.ts";

interface Arrival extends Gap {
  readonly state: State;
}

export class Junction {
  private readonly arrivals: Arrival[] = [];

  constructor(
    private readonly frame: VirtualFrame,
    /** How many slots are in use there, unless there are open results. */
    private readonly depth: number,
    private readonly label = new Label(),
  ) {}

  /** With `isFinal` nothing will change the frame's present state, so it need not be copied. */
  jump(isFinal = false): void {
    if (!body.reachable) return;
    this.arrive(isFinal);
    this.label.jump();
  }

  /** The merged state is known only now. Each path has left a gap in the code, which gets its conversions. */
  close(): void {
    const { arrivals, frame } = this;
    if (body.reachable) this.arrive(true);
    this.label.close();
    if (arrivals.length === 0) return;
    let merged = arrivals[0].state;
    for (let index = 1; index < arrivals.length; index++)
      merged = mergeStates(merged, arrivals[index].state);
    for (let index = 0; index < arrivals.length && !body.isDry; index++) {
      const arrival = arrivals[index];
      if (arrival.state !== merged) this.convert(arrival, merged);
    }
    frame.state = merged;
  }

  private convert(arrival: Arrival, merged: State): void {
    fillGap(arrival, () => this.frame.convert(arrival.state, merged));
  }

  private arrive(isFinal: boolean): void {
    const { state } = this.frame;
    const depth = state.open ? undefined : this.depth;
    if (isFinal && depth !== undefined && state.facts.length > depth) state.facts.length = depth;
    this.arrivals.push({
      state: isFinal ? state : copyOf(state, depth),
      position: body.code.length,
      depth: body.depth,
    });
  }
}
