/** Two tags. The three exponent bits after the top one must be all 0 or all 1: tags 011 and 010. */

import type { Encoding } from "../encoding.ts";
import { LOW_TAGS } from "../layout.ts";

const TAG = 0b011;

export const self2: Encoding = {
  name: "self2",
  idea: "Self-tagging with two tags",
  source: "Melançon et al. 2025, §2.5",
  keeps: "below 3.8e-270, 5.9e-39 to 6.8e38, from 1.1e270",
  layout: LOW_TAGS,
  pack: (bits) => bits.rotl(5).add(TAG),
  fits: (_, packed) => packed.low().and(0b110).eq(0b010),
  // No integer and no reference has this bit.
  holds: (word) => word.low().and(0b010).ne(0),
  unpack: (word) => word.sub(TAG).rotr(5),
};
