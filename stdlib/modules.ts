/** The modules that come with neap. None of a module's code is loaded until a script requires it. */

import type { Native } from "../src/runtime/frames/native.ts";
import defer * as array from "./array/index.ts";
import defer * as json from "./json/index.ts";
import defer * as task from "./task/index.ts";

/** By name, the loader of each. Every call of one gives a new table. */
export const BUNDLED_MODULES: ReadonlyMap<string, Native> = new Map<string, Native>([
  ["neap.array", (frame) => (array.openArray(frame), 1)],
  ["neap.json", (frame) => (json.openJson(frame), 1)],
  ["neap.task", (frame) => (task.openTask(frame), 1)],
]);
