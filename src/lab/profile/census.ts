/** Sorts computed floats by magnitude, and by which encodings keep them in the word. */

import type { Encoding } from "../../value/encoding.ts";
import { self1Narrow, self2Narrow } from "../../value/encodings/narrow.ts";
import {
  BANDS,
  type Band,
  biasedExponentOf,
  EXPONENT_COUNT,
  EXPONENTS_PER_BAND,
} from "../../value/magnitudes.ts";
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
  /** What `--floats` calls it, which for the 32-bit encodings is not their `name`. */
  readonly mode: string;
  readonly wordBits: 32 | 64;
  readonly kept: number;
}

/** The names that a profile's JSON has for the encodings of a 32-bit word. */
const NARROW_NAMES: ReadonlyMap<Encoding, string> = new Map([
  [self1Narrow, "32-bit, 1 tag"],
  [self2Narrow, "32-bit, 2 tags"],
]);
const NARROW_KEEPERS = sum([...NARROW_NAMES.keys()].map((each) => 1 << ENCODINGS.indexOf(each)));

/** A double that float32 turns into zero or infinity is lost, and so is not kept. */
function isLostInFloat32(value: number): boolean {
  const rounded = Math.abs(Math.fround(value));
  return (rounded === 0 || rounded === Infinity) && rounded !== Math.abs(value);
}

export class Census {
  total = 0;
  private zeros = 0;
  private infinitiesAndNaNs = 0;
  /** The finite floats other than zero, by their biased exponent. */
  readonly byExponent = new Float64Array(EXPONENT_COUNT);
  /** Indexed by the set of encodings that keep a float. */
  private readonly byKeepers = new Float64Array(2 ** ENCODINGS.length);

  private readonly keepersOf = keepersProbe();

  add(value: number): void {
    this.total++;
    if (value === 0) this.zeros++;
    else if (Number.isFinite(value)) this.byExponent[biasedExponentOf(value)]++;
    else this.infinitiesAndNaNs++;
    this.byKeepers[this.keepersOf(value) & ~(isLostInFloat32(value) ? NARROW_KEEPERS : 0)]++;
  }

  histogram(): Histogram {
    const { zeros, infinitiesAndNaNs } = this;
    const bands = BANDS.map((band, index) => {
      const first = index * EXPONENTS_PER_BAND;
      return {
        ...band,
        count: sum([...this.byExponent.subarray(first, first + EXPONENTS_PER_BAND)]),
      };
    });
    return { zeros, bands, infinitiesAndNaNs };
  }

  coverage(): Coverage[] {
    const keptBy = (index: number): number =>
      sum([...this.byKeepers].filter((_, keepers) => (keepers >> index) & 1));
    return ENCODINGS.map((encoding, index) => ({
      name: NARROW_NAMES.get(encoding) ?? encoding.name,
      mode: encoding.name,
      wordBits: NARROW_NAMES.has(encoding) ? 32 : 64,
      kept: keptBy(index),
    }));
  }
}
