/**
 * One tag. Adding to the exponent brings three of its ranges to the same three bits, and a
 * rotation brings those to the tag's place:
 *
 *   double   |s|e e e e e e e e e e e|mantissa                    |
 *   word     |e e e e e e e|mantissa                    |s e|0 1 0|
 */

import type { Encoding } from "../encoding.ts";
import { LOW_TAGS } from "../layout.ts";

const TAG = 0b010;
const BIAS = BigInt(1 + 2 * TAG) << 58n;

export const self1: Encoding = {
  name: "self1",
  idea: "Self-tagging with one tag",
  source: "Melançon et al. 2025, §2.4",
  keeps: "below 2.1e-289, 1.1e-19 to 3.7e19, from 1.9e289",
  layout: LOW_TAGS,
  pack: (bits) => bits.add(BIAS).rotl(5),
  fits: (_, packed) => packed.low().sub(TAG).and(7).not(),
  // No integer and no reference has this bit.
  holds: (word) => word.low().and(TAG).ne(0),
  unpack: (word) => word.rotr(5).sub(BIAS),
};
