/** Applies the option `seed` to a VM and to its environments. */

import type { Seeds } from "../../stdlib/environment/random.ts";
import { seedRandom } from "../../stdlib/math/random.ts";
import type { Vm } from "../runtime/vm.ts";

export class Seeding {
  private seed: bigint | undefined;
  private environmentCount: bigint;

  constructor(
    private readonly vm: Vm,
    original: Seeding | undefined,
  ) {
    this.seed = original?.seed;
    this.environmentCount = original?.environmentCount ?? 0n;
  }

  apply(seed: number | bigint | undefined): void {
    if (seed === undefined) return;
    this.seed = BigInt(seed);
    seedRandom(this.vm.frame, this.seed, 0n);
  }

  /** Each environment of a seeded VM has a sequence of its own, which is the same in every process. */
  forEnvironment(): Seeds | undefined {
    return this.seed === undefined ? undefined : [this.seed, ++this.environmentCount];
  }
}
