/** The modules that come with neap. A VM sets one up only when a script requires it. */

import type { Native } from "../src/runtime/frames/native.ts";
import { openArray } from "./array/index.ts";
import { openJson } from "./json/index.ts";

/** By name, the loader of each. Every call of one gives a new table. */
export const BUNDLED_MODULES: ReadonlyMap<string, Native> = new Map<string, Native>([
  ["neap.array", (frame) => (openArray(frame), 1)],
  ["neap.json", (frame) => (openJson(frame), 1)],
]);
