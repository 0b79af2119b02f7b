/** Runs a script on the instrumented kernel. */

import type { Host } from "../../../stdlib/host.ts";
import type { CollectorName } from "../../embed/types.ts";
import { Budget } from "../../runtime/limits/budget.ts";
import type { Stats } from "../../runtime/stats.ts";
import type { FloatMode } from "../../value/modes.ts";
import { type Ending, type Script, Session } from "../session.ts";
import { Blame, type BlamedLine } from "./blame.ts";
import { Census, type Coverage, type Histogram } from "./census.ts";
import { recommend, type Recommendation } from "./recommend.ts";

export interface ProfileOptions {
  readonly mode: FloatMode;
  readonly collector: CollectorName;
  readonly nurserySize?: number;
  readonly timeoutMs?: number;
}

export interface Profile {
  readonly computedFloats: number;
  readonly histogram: Histogram;
  readonly encodings: readonly Coverage[];
  readonly lines: readonly BlamedLine[];
  readonly recommendation: Recommendation;
  readonly stats: Stats;
}

/** A script that stops early still has a profile. One that does not compile has none. */
export interface ProfiledRun {
  readonly ending: Ending;
  readonly profile?: Profile;
}

const MOST_LINES = 100;

export function profileScript(script: Script, options: ProfileOptions, host: Host): ProfiledRun {
  const { mode, collector, nurserySize, timeoutMs = Infinity } = options;
  let counting: Census | undefined = undefined;
  const observeFloat = (value: number): void => counting?.add(value);
  const session = new Session(
    { mode, tier: "interpreter", collector, nurserySize, observeFloat },
    host,
  );
  const loaded = session.load(script);
  if (loaded.status !== "ok") return { ending: loaded };

  const census = (counting = new Census());
  const blame = new Blame(session.vm);
  const budget = new Budget(Infinity, performance.now() + timeoutMs);
  const ending = session.run(budget);

  const [stats, encodings] = [session.vm.stats.read(), census.coverage()];
  const profile = {
    computedFloats: census.total,
    histogram: census.histogram(),
    encodings,
    lines: blame.lines(MOST_LINES),
    recommendation: recommend(census.total, encodings, stats),
    stats,
  };
  session.close(budget);
  return { ending, profile };
}
