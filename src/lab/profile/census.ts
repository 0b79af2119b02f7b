/** Sorts computed floats by magnitude, and by which encodings keep them in the word. */

import { BANDS, NARROW_ENCODINGS, bandOf, narrowKeeps, type Band } from "../../value/magnitudes.ts";
import { ENCODINGS } from "../../value/modes.ts";
import { keepersProbe } from "../../value/probe.ts";
import { sum } from "../statistics.ts";

export interface Histogram {
  readonly zeros: number;
  /** The other finite floats. */
  readonly bands: readonly (Band & { readonly count: number })[];
  readonly infinitiesAndNaNs: number;
}

export interface Coverage {
  readonly name: string;
  readonly wordBits: 32 | 64;
  readonly kept: number;
}

export class Census {
  total = 0;
  private zeros = 0;
  private infinitiesAndNaNs = 0;
  private readonly byBand = new Float64Array(BANDS.length);
  /** Indexed by the set of encodings that keep a float. */
  private readonly byKeepers = new Float64Array(2 ** ENCODINGS.length);
  private readonly keptByNarrow = new Float64Array(NARROW_ENCODINGS.length);
  private readonly keepersOf = keepersProbe();

  add(value: number): void {
    this.total++;
    if (value === 0) this.zeros++;
    else if (Number.isFinite(value)) this.byBand[bandOf(value)]++;
    else this.infinitiesAndNaNs++;
    this.byKeepers[this.keepersOf(value)]++;
    for (let index = 0; index < NARROW_ENCODINGS.length; index++) {
      if (narrowKeeps(NARROW_ENCODINGS[index], value)) this.keptByNarrow[index]++;
    }
  }

  histogram(): Histogram {
    const { zeros, infinitiesAndNaNs } = this;
    const bands = BANDS.map((band, index) => ({ ...band, count: this.byBand[index] }));
    return { zeros, bands, infinitiesAndNaNs };
  }

  coverage(): Coverage[] {
    const keptBy = (index: number): number =>
      sum([...this.byKeepers].filter((_, keepers) => (keepers >> index) & 1));
    return [
      ...ENCODINGS.map(({ name }, index): Coverage => ({
        name,
        wordBits: 64,
        kept: keptBy(index),
      })),
      ...NARROW_ENCODINGS.map(({ name }, index): Coverage => ({
        name,
        wordBits: 32,
        kept: this.keptByNarrow[index],
      })),
    ];
  }
}
