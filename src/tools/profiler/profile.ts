/** The samples of one profile, and how much time each stands for in the end. `sampler.ts` explains the method. */

import { type Callee, type CallNode, CallTree } from "./call-tree.ts";
import { nodeOf, type Place, type Step } from "./stacks.ts";

/** A look at the step that Lua code is about to take. */
export interface Draw {
  readonly place: Place;
  /** Absent for a step in a library. */
  readonly step: Step | undefined;
  /** Whether the fuel ran out exactly here. Otherwise the step was met only because the one before was long. */
  readonly isFair: boolean;
}

/** Time in Lua code. */
export interface LuaSample {
  readonly ms: number;
  /** Where its slice of fuel ended. */
  readonly start: Draw;
  /** What the slice would have taken at the rate measured there, as a multiple of what it took. */
  readonly expected: number;
  /** The start, and then those that followed within microseconds. */
  readonly draws: Draw[];
}

/** Time that one node has taken itself. */
export interface Share {
  readonly node: CallNode;
  readonly ms: number;
  /** The innermost Lua function, and how the time is spread over its lines. */
  readonly caller: Callee | undefined;
  readonly lines: Step | number;
}

interface Entry {
  readonly ms: number;
  readonly expected: number;
  /** The samples that started at the same step pool their time. Time that was measured in place has no pool. */
  readonly pool: object | undefined;
  /** Here `ms` is only a weight. */
  readonly parts: readonly Share[];
}

/** A rate is measured over microseconds, and may be off by this factor. */
const TOLERANCE = 1.3;
/** Claims are rare and noisy, so they are met up to this multiple. */
const GENEROSITY = 2;
const UNFAIR_WEIGHT = 1e-3;
/** Stands in for the cost of a library's step. */
const USUAL_COST = 8;

export function* linesOf({ ms, lines }: Share): Iterable<[line: number, ms: number]> {
  if (typeof lines === "number") return yield [lines, ms];
  const { byLine, total } = lines.cost;
  for (const [line, cost] of byLine) yield [line, (ms * cost) / total];
}

const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

export class Profile {
  readonly tree = new CallTree();
  /** The time of all the samples. */
  totalMs = 0;
  private readonly entries: Entry[] = [];

  addMeasured({ path, caller, line }: Place, ms: number): void {
    const parts = [{ node: nodeOf(this.tree, path), ms: 1, caller, lines: line }];
    this.add({ ms, expected: 1, pool: undefined, parts });
  }

  addLua({ ms, start, expected, draws }: LuaSample): void {
    const parts = draws.map((draw) => {
      const {
        place: { path, caller, line },
        step,
        isFair,
      } = draw;
      const weight =
        (step?.cost.total ?? USUAL_COST) * (isFair && draw !== start ? 1 : UNFAIR_WEIGHT);
      return { node: nodeOf(this.tree, path), ms: weight, caller, lines: step ?? line };
    });
    this.add({ ms, expected, pool: start.step ?? parts[0].node, parts });
  }

  /** In the order of their samples. */
  shares(): Share[] {
    const { entries } = this;
    const times = this.settledTimes();
    const pools = new Map<object, { ms: number; weight: number }>();
    const poolOf = (entry: Entry): { ms: number; weight: number } => {
      const key = entry.pool ?? entry;
      if (!pools.has(key)) pools.set(key, { ms: 0, weight: 0 });
      return pools.get(key) as { ms: number; weight: number };
    };
    entries.forEach((entry, at) => {
      const pool = poolOf(entry);
      pool.ms += times[at];
      pool.weight += times[at] * sum(entry.parts.map(({ ms }) => ms));
    });
    return entries.flatMap((entry, at) => {
      const { ms, weight } = poolOf(entry);
      return entry.parts.map((part) => ({ ...part, ms: (part.ms * times[at] * ms) / weight }));
    });
  }

  private add(entry: Entry): void {
    if (entry.ms <= 0) return;
    this.entries.push(entry);
    this.totalMs += entry.ms;
  }

  /**
   * A slice that took longer than expected has run slower code too, and one that took less has run faster code too.
   * So time moves from the first kind to the second, as far as there are both.
   */
  private settledTimes(): number[] {
    const { entries } = this;
    const excesses = entries.map(({ ms, expected }) =>
      expected * TOLERANCE < 1 ? ms * (1 - expected) : 0,
    );
    const claims = entries.map(({ ms, expected }) =>
      expected > TOLERANCE ? ms * (expected - 1) : 0,
    );
    const [excess, claim] = [sum(excesses), sum(claims)];
    const moved = Math.min(excess, GENEROSITY * claim);
    if (moved === 0) return entries.map(({ ms }) => ms);
    return entries.map(({ ms }, at) => ms + moved * (claims[at] / claim - excesses[at] / excess));
  }
}
