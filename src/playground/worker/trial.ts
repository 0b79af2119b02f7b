/** One timed run of a comparison, measured as `neap compare` does it, in a sandbox. */

import { ByteOutput } from "../../embed/output.ts";
import { measure } from "../../lab/measure.ts";
import { ScriptSession } from "../../lab/session.ts";
import { parseMode } from "../../value/modes.ts";
import { type Jobs, MEMORY_LIMIT, OUTPUT_LIMIT, SCRIPT_NAME, TRIAL_LIMIT_MS } from "../protocol.ts";

/** A timed run is synchronous, and the library's advice for that is meant for a host. */
const explained = (error: string): string =>
  error
    .slice(0, OUTPUT_LIMIT)
    .replace(/a synchronous run cannot sleep.*/, "a script cannot sleep while it is timed here");

export const runTrial: Jobs["trial"] = async ({ source, version, mode, tier }) => {
  const decoder = new TextDecoder();
  let [text, length] = ["", 0];
  const stdout = new ByteOutput((bytes) => {
    if (length < OUTPUT_LIMIT) text += decoder.decode(bytes, { stream: true });
    length += bytes.length;
  });
  const session = new ScriptSession(
    { file: SCRIPT_NAME, args: [] },
    new TextEncoder().encode(source),
    { mode: parseMode(mode), version, tier, timeoutMs: TRIAL_LIMIT_MS },
    { stdout, stderr: new ByteOutput(() => {}), sandboxed: true, ignoreEnvironment: true },
  );
  session.vm.allocator.limit = MEMORY_LIMIT;
  const outcome = await measure(session, 0);
  session.vm.close();
  if (outcome.status !== "ok") return { ...outcome, error: explained(outcome.error) };
  return { ...outcome, output: { text, digest: `${length} ${text}` } };
};
