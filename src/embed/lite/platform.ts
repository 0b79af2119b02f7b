/** Stands in for runtime/limits/platform.ts, so that an option which `neap/lite` lacks is refused at once. */

import type { Platform } from "../../runtime/limits/platform.ts";
import { lackOf } from "./left-out.ts";

export const platform: Platform = {
  defaultMemory: 256 << 20,
  trustedMemory: Infinity,
  checkVm({ tier, gcStress }) {
    if (tier === "compiled") throw new Error(lackOf("the compiled tier"));
    if (gcStress) throw new Error(lackOf("the option 'gcStress'"));
  },
};
