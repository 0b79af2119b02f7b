/** Stands in for runtime/limits/platform.ts. A limit that a deployed worker could not keep is refused. */

import type { Platform } from "../../runtime/limits/platform.ts";
import { noteWork } from "./clock.ts";

const MIB = 1 << 20;
/** An isolate has 128 MB. A heap may spread over twice its limit and 6 MiB, and a copy may take the limit again. */
const MAX_MEMORY = 40 * MIB;
/** This leaves room for the chunk cache and the worker's own data even then. */
const DEFAULT_MEMORY = 32 * MIB;

export const platform: Platform = {
  defaultMemory: DEFAULT_MEMORY,
  trustedMemory: DEFAULT_MEMORY,
  chunkCacheBytes: 8 * MIB,
  noteWork,

  checkLimits(limits, name) {
    for (const limit of ["time", "cpu"] as const) {
      if ((limits[limit] ?? Infinity) === Infinity) continue;
      throw new RangeError(
        `${name}.${limit} cannot hold on Cloudflare Workers, whose clock stands still while code runs: ` +
          "limit work with 'fuel', and waiting with a 'signal' such as AbortSignal.timeout(ms)",
      );
    }
    if ((limits.memory ?? 0) <= MAX_MEMORY) return;
    throw new RangeError(
      `${name}.memory must be at most ${MAX_MEMORY} (${MAX_MEMORY / MIB} MiB) on Cloudflare Workers, ` +
        `not ${limits.memory}: an isolate has 128 MB, and a VM may briefly take three times its limit`,
    );
  },
};
