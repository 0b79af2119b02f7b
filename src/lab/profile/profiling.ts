/** A whole profile, from what the user asked for to the files that it writes. */

import { nodeHost } from "../../embed/node-host/index.ts";
import type { CollectorName, LuaVersion } from "../../embed/types.ts";
import { DEFAULT_MODE, parseMode } from "../../value/modes.ts";
import { thisMachine } from "../machine.ts";
import { openSession, processHost } from "../open.ts";
import { checkFiles, type Files, UsageError } from "../options.ts";
import { save, saveJson } from "../terminal.ts";
import type { FloatProfile } from "../types.ts";
import { conclusionOf } from "./findings.ts";
import { profileAsHtml } from "./html.ts";
import { profileSession } from "./profiler.ts";

export interface ProfileSettings extends Files {
  readonly mode?: string;
  readonly collector?: CollectorName;
  readonly version?: LuaVersion;
  readonly nurserySize?: number;
  readonly timeoutMs?: number;
}

/** `show` comes before the files, so that one which cannot be written does not lose the figures. */
export async function runProfile(
  settings: ProfileSettings,
  show?: (profile: FloatProfile) => void,
): Promise<FloatProfile> {
  checkFiles(settings);
  const { script, html, json, mode = DEFAULT_MODE, ...rest } = settings;
  const options = {
    ...rest,
    mode: parseMode(mode),
    tier: "interpreter",
  } as const;
  const run = await profileSession((observeFloat) =>
    openSession(script, { ...options, observeFloat }, processHost()),
  );
  nodeHost().showOutput();
  if (!("profile" in run)) throw new UsageError(run.error);
  const profile: FloatProfile = {
    version: 1,
    script: script.file,
    args: script.args,
    lua: run.version,
    machine: thisMachine(),
    conclusion: conclusionOf(run.profile),
    ...run.ending,
    ...run.profile,
  };
  show?.(profile);
  if (json !== undefined) saveJson(json, profile);
  if (html !== undefined) save(html, profileAsHtml(profile));
  return profile;
}
