/** Object pointers: every word is a reference, so an integer needs a box just as a float does. */

import { truth } from "../../wasm/index.ts";
import type { Encoding } from "../encoding.ts";
import { LOW_TAGS, PREBOXED } from "../layout.ts";

export const pointers: Encoding = {
  name: "pointers",
  idea: "Every value is a pointer, integers too",
  source: "Gudeman 1993, §4",
  keeps: `no number; integers from ${PREBOXED.first} to ${PREBOXED.last} are preboxed`,
  layout: { ...LOW_TAGS, boxesIntegers: true },
  pack: (bits) => bits,
  fits: () => truth(false),
  holds: () => truth(false),
  unpack: (word) => word,
};
