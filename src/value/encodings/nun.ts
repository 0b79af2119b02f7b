/** NaN-boxing moved up by 2^48, so that references start with 0x0000 and integers with 0xffff. */

import type { Encoding } from "../encoding.ts";
import { highTags } from "../layout.ts";

const OFFSET = 1n << 48n;

export const nun: Encoding = {
  name: "nun",
  idea: "NuN-boxing: NaN-boxing with an offset, which leaves pointers as they are",
  source: "Melançon et al. 2025, §1.3",
  keeps: "every float",
  layout: highTags(0xffff, 0x0000),
  pack: (bits) => bits.add(OFFSET),
  holds: (word) => word.sub(OFFSET).below(0xfffen << 48n),
  unpack: (word) => word.sub(OFFSET),
  reservesNaN: (bits) => bits.and(0b110n << 48n).eq(0b110n << 48n),
};
