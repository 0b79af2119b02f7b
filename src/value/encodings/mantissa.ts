/** Tags 010 and 110 in place of two low mantissa bits, which therefore have to be 0. */

import type { Encoding } from "../encoding.ts";
import { LOW_TAGS } from "../layout.ts";

export const mantissa: Encoding = {
  name: "mantissa",
  idea: "A tag in place of the mantissa's last two bits",
  source: "Melançon et al. 2025, §4.6",
  keeps: "floats whose two lowest mantissa bits are 0",
  layout: LOW_TAGS,
  pack: (bits) => bits.add(2),
  fits: (bits) => bits.low().and(3).not(),
  holds: (word) => word.low().and(3).eq(2),
  unpack: (word) => word.sub(2),
};
