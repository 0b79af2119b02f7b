/**
 * Encodings whose tag is the top three exponent bits, plus 3. They differ in which tags they take:
 *
 *   exponent bits   000   011   100   111
 *   tag             011   110   111   010
 */

import { i32 } from "../../wasm/index.ts";
import type { Encoding } from "../encoding.ts";
import { LOW_TAGS } from "../layout.ts";

function withTags(holds: Encoding["holds"]): Omit<Encoding, "name" | "idea" | "source" | "keeps"> {
  return {
    layout: LOW_TAGS,
    pack: (bits) => bits.rotl(4).add(3),
    fits: (_, packed) => holds(packed),
    holds,
    unpack: (word) => word.sub(3).rotr(4),
  };
}

export const self2Zero: Encoding = {
  name: "self2-zero",
  idea: "Self-tagging with two tags, over one wide range",
  source: "Melançon et al. 2025, §2.3",
  keeps: "1.7e-77 to 2.3e77; the zeros are preallocated",
  sharedBoxes: "zeros",
  ...withTags((word) => word.low().and(0b110).eq(0b110)),
};

/** Bit n is set for tag n, in each byte: a shift count is taken modulo 32. */
const THREE_TAGS = 0xc8c8c8c8;

export const self3: Encoding = {
  name: "self3",
  idea: "Self-tagging with three tags",
  source: "Melançon et al. 2025, §2.2",
  keeps: "below 1.3e-231, 1.7e-77 to 2.3e77",
  ...withTags((word) => i32(THREE_TAGS).shr(word.low()).and(1)),
};

export const self4: Encoding = {
  name: "self4",
  idea: "Self-tagging with four tags",
  source: "Melançon et al. 2025, §2.2",
  keeps: "below 1.3e-231, 1.7e-77 to 2.3e77, from 3.1e231",
  ...withTags((word) => word.low().and(0b010).ne(0)),
};
