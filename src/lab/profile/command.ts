/** `neap profile` */

import { DEFAULT_MODE } from "../../value/modes.ts";
import { unlessStuck } from "../open.ts";
import {
  collectorOption,
  COMMON_FLAGS,
  commonSettings,
  modeOption,
  parseFlags,
} from "../options.ts";
import { complain, print } from "../terminal.ts";
import type { FloatProfile } from "../types.ts";
import { runProfile } from "./profiling.ts";
import { profileAsText } from "./text.ts";

const EXIT_STATUS = { ok: 0, failed: 1, timeout: 3 } as const;

export const PROFILE_HELP = `usage: neap profile [options] script [args]
Runs a Lua script or a .mjs workload once, and shows which floats it computes and which mode suits it.

  --floats MODE      the mode whose heap floats are traced to lines (default: ${DEFAULT_MODE})
  --collector NAME   full (default) or incremental
  --lua VERSION      5.1, 5.4 (default) or 5.5
  --nursery-size N   fp registers in the nursery
  --timeout 2s       stop then, and show the profile so far
  --json FILE        write the figures
  --html FILE        write a page with charts`;

function show(found: FloatProfile): void {
  if (found.error !== undefined) complain(found.error);
  const [first, ...rest] = profileAsText(found.script, found);
  print(`\n${first}`, ...rest);
}

export async function profile(argv: readonly string[]): Promise<number> {
  const { flags, rest } = parseFlags(argv, ["floats", "collector", ...COMMON_FLAGS]);
  const settings = {
    ...commonSettings(flags, rest),
    mode: flags.floats && modeOption(flags.floats).name,
    collector: flags.collector === undefined ? undefined : collectorOption(flags.collector),
  };
  return EXIT_STATUS[(await unlessStuck(runProfile(settings, show))).status];
}
