/** What figures were measured on. */

import { availableParallelism, cpus } from "node:os";
import type { Machine } from "./types.ts";

declare const BUILD_INFO: { readonly version: string };

export function thisMachine(): Machine {
  return {
    processor: cpus()[0]?.model.trim() ?? "an unknown processor",
    cores: availableParallelism(),
    system: `${process.platform} ${process.arch}`,
    engine: `Node ${process.version}`,
    neap: BUILD_INFO.version,
  };
}
