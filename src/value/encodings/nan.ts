/** A double is its own word. Everything else lives among the NaNs that no arithmetic produces. */

import type { Encoding } from "../encoding.ts";
import { highTags } from "../layout.ts";

const INTEGER_TAG = 0xfff9;

export const nan: Encoding = {
  name: "nan",
  idea: "NaN-boxing: other values hide among the NaNs, and integers in the word have 48 bits",
  source: "Gudeman 1993, §2.6.1",
  keeps: "every float",
  layout: highTags(INTEGER_TAG, 0xfffa),
  pack: (bits) => bits,
  holds: (word) => word.below(BigInt(INTEGER_TAG) << 48n),
  unpack: (word) => word,
  reservesNaN: (bits) => bits.and(0b111n << 48n).ne(0),
};
