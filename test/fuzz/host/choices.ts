import { Random } from "../random.ts";

/** Something that a step has made. `origin` is that step's seed. */
export interface Made {
  readonly origin: number;
}

/** The choices of one step. */
export class Choices extends Random {
  /** With a `variant`, the step makes other and smaller choices. Shrinking tries some. */
  constructor(
    readonly origin: number,
    readonly variant = 0,
  ) {
    super(origin + variant);
  }

  /** Picks by rendezvous hashing, so that the pick stays the same when shrinking drops the other candidates. */
  among<Item extends Made>(items: readonly Item[]): Item | undefined {
    const salt = this.below(2 ** 30);
    const rank = (item: Item): number => new Random(item.origin ^ salt).below(2 ** 30);
    return items.reduce<Item | undefined>(
      (best, item) => (best && rank(best) >= rank(item) ? best : item),
      undefined,
    );
  }

  some<Value>(values: readonly Value[], chance = 50): Value[] {
    return values.filter(() => this.percent(chance));
  }
}
