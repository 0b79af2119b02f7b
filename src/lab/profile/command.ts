/** `neap profile` */

import { nodeHost } from "../../embed/node-host/index.ts";
import { DEFAULT_MODE } from "../../value/modes.ts";
import {
  collectorOption,
  modeOption,
  nurserySizeOption,
  outputOption,
  parseCommandLine,
  timeoutOption,
} from "../options.ts";
import { processHost } from "../session.ts";
import { complain, print, saveJson } from "../terminal.ts";
import { profileScript } from "./profiler.ts";
import { profileAsText } from "./text.ts";

const FLAGS = ["floats", "collector", "nursery-size", "timeout", "json"] as const;
const EXIT_STATUS = { ok: 0, failed: 1, timeout: 3 } as const;

export const PROFILE_HELP = `usage: neap profile [options] script [args]
Runs a script once, and shows which floats it computes and which mode suits it.

  --floats MODE      the mode whose heap floats are traced to lines (default: ${DEFAULT_MODE})
  --collector NAME   full (default) or incremental
  --nursery-size N   fp registers in the nursery
  --timeout 2s       stop then, and show the profile so far
  --json FILE        write the figures`;

export function profile(argv: readonly string[]): number {
  const { flags, script } = parseCommandLine(argv, FLAGS);
  const options = {
    mode: modeOption(flags.floats ?? DEFAULT_MODE),
    collector: collectorOption(flags.collector),
    nurserySize: nurserySizeOption(flags["nursery-size"]),
    timeoutMs: flags.timeout === undefined ? undefined : timeoutOption(flags.timeout),
  };
  const json = outputOption(flags.json, script);

  const { ending, profile: found } = profileScript(script, options, processHost());
  nodeHost().showOutput();
  if (ending.status !== "ok") complain(ending.error);
  if (found) {
    const [first, ...rest] = profileAsText(script.file, found);
    print(`\n${first}`, ...rest);
    if (json) saveJson(json, { version: 1, script: script.file, ...ending, ...found });
  }
  return EXIT_STATUS[ending.status];
}
