/** A function's loops and jump targets, as the nested regions that Wasm's control flow needs. */

import { Field } from "../../lang/prototype.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";

/** The whole function, or a loop, which starts at its head. */
export interface Region {
  readonly start: number;
  /** Its last instruction. */
  end: number;
  readonly loops: Region[];
  /** Where forward jumps land, outside its loops or at their heads, in order. */
  readonly targets: number[];
  /** For a loop, once `usesIn` has been asked. */
  uses?: Uint8Array;
}

export interface Flow {
  readonly body: Region;
  readonly calls: readonly number[];
  /** The instructions that jump back, by the loop head that they jump to. */
  readonly backEdges: ReadonlyMap<number, readonly number[]>;
}

const flows = new WeakMap<LoadedFunction["prototype"], Flow | undefined>();

/** Undefined if a `goto` leads into the middle of a loop, which no nesting can express. */
export function flowOf(loaded: LoadedFunction): Flow | undefined {
  if (!flows.has(loaded.prototype)) flows.set(loaded.prototype, analyse(loaded));
  return flows.get(loaded.prototype);
}

export function loopAround(region: Region, index: number): Region | undefined {
  return region.loops.find(({ start, end }) => start <= index && index <= end);
}

export function innermostLoop(region: Region, index: number): Region {
  const loop = loopAround(region, index);
  return loop ? innermostLoop(loop, index) : region;
}

function analyse(loaded: LoadedFunction): Flow | undefined {
  const backEdges = new Map<number, number[]>();
  const calls: number[] = [];
  const forward: [from: number, to: number][] = [];
  for (let index = 0; index < loaded.instructionCount; index++) {
    const { opcode, spec, calls: isCall } = loaded.formatAt(index);
    if (isCall) calls.push(index);
    if (!spec.jumps) continue;
    const target = loaded.field(index, Field.target);
    if (target <= index) backEdges.set(target, [...(backEdges.get(target) ?? []), index]);
    else forward.push([index, target]);
    if (opcode === "iterate") forward.push([index, loaded.field(index, Field.index)]);
  }

  const body: Region = { start: 0, end: loaded.instructionCount - 1, loops: [], targets: [] };
  const open = [body];
  for (const [start, sources] of [...backEdges].sort(([a], [b]) => a - b)) {
    while (open[open.length - 1].end < start) open.pop();
    const loop: Region = { start, end: sources[sources.length - 1], loops: [], targets: [] };
    open[open.length - 1].loops.push(loop);
    // Loops that overlap are made to nest.
    for (const outer of open) outer.end = Math.max(outer.end, loop.end);
    open.push(loop);
  }

  for (const [from, to] of forward.sort((a, b) => a[1] - b[1])) {
    let region = body;
    for (let loop; (loop = loopAround(region, to)) && loop.start !== to; region = loop) {
      if (from < loop.start) return undefined;
    }
    if (region.targets.at(-1) !== to) region.targets.push(to);
  }
  return { body, calls, backEdges };
}
