/** A seeded source of choices, so that a seed names one program or input for good. */

export type Weighted<Value> = readonly (readonly [weight: number, make: () => Value])[];

export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed ^ 0x5bd1e995, 0x9e3779b1);
  }

  /** Mulberry32. */
  below(limit: number): number {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 15), this.state | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return Math.floor((((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32) * limit);
  }

  between(least: number, most: number): number {
    return least + this.below(most - least + 1);
  }

  percent(chance: number): boolean {
    return this.below(100) < chance;
  }

  pick<Value>(choices: ArrayLike<Value>): Value {
    return choices[this.below(choices.length)];
  }

  several<Value>(least: number, most: number, make: (index: number) => Value): Value[] {
    return Array.from({ length: this.between(least, most) }, (_, index) => make(index));
  }

  /** Tries the choices until one gives something. At least one always must. */
  choose<Value>(choices: Weighted<Value | undefined>): Value {
    const total = choices.reduce((sum, [weight]) => sum + weight, 0);
    for (;;) {
      let left = this.below(total);
      const made = choices.find(([weight]) => (left -= weight) < 0)?.[1]();
      if (made !== undefined) return made;
    }
  }
}
