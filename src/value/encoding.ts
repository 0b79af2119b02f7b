/** How a double becomes a word, when it can. */

import type { F64, I32, I64, LaneOperation } from "../wasm/index.ts";
import type { Layout } from "./layout.ts";

export interface Encoding {
  readonly name: string;
  /** What it is, in a few words. */
  readonly idea: string;
  /** Where it was published. */
  readonly source: string;
  /** The floats that stay in the word, for people. */
  readonly keeps: string;
  readonly layout: Layout;

  /** The word for a double's bits, which means something only if `fits`. */
  pack(bits: I64): I64;
  /** Absent if every double fits. */
  fits?(bits: I64, packed: I64): I32;
  /** Whether a word is a float of this encoding. */
  holds(word: I64): I32;
  unpack(word: I64): I64;

  /** Which floats have boxes made in advance, for when they do not fit. The specials are zero, infinity and the plain NaN, in both signs. */
  readonly sharedBoxes?: "zeros" | "specials";
  /** Whether a NaN would be taken for another kind of value, as it is or after a change of sign or of its quiet bit. */
  reservesNaN?(bits: I64): I32;
  /** Makes the encoding lossy: every float result goes through it. */
  round?(value: F64): F64;
  /** Arithmetic on two words without unpacking them. */
  combine?(operation: LaneOperation, left: I64, right: I64): I64;
}
