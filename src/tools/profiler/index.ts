import type { Engine } from "../../embed/engine.ts";
import { readStopwatch } from "../../runtime/stopwatch.ts";
import { Following } from "../following.ts";
import type { CpuProfile, Profiling } from "../types.ts";
import { toCpuProfile } from "./devtools.ts";
import { Profile } from "./profile.ts";
import { VmSampler } from "./sampler.ts";
import { summarize } from "./summary.ts";

export function startProfile(engine: Engine): Profiling {
  const startedAt = readStopwatch();
  const profile = new Profile();
  const following = new Following(profile, VmSampler.of);
  let result: CpuProfile | undefined;
  following.follow(engine);
  return {
    stop: () => (following.stop(), (result ??= toCpuProfile(profile, startedAt))),
    summary: () => (following.flush(), summarize(profile)),
    [Symbol.dispose]: () => following.stop(),
  };
}
