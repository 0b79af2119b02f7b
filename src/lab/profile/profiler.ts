/** Runs a script on the instrumented kernel. */

import type { LuaVersion } from "../../embed/types.ts";
import type { Stats } from "../../runtime/stats.ts";
import type { Ending, Failure, Session } from "../session.ts";
import { Blame, type BlamedLine } from "./blame.ts";
import { Census, type Coverage, type Histogram } from "./census.ts";
import { recommend, type Recommendation } from "./recommend.ts";
import { fitWindows, type FittedWindow } from "./windows.ts";

export interface Profile {
  readonly computedFloats: number;
  readonly histogram: Histogram;
  readonly encodings: readonly Coverage[];
  /** The best move of `self1`, and of `self2`. */
  readonly windows: readonly FittedWindow[];
  readonly lines: readonly BlamedLine[];
  readonly recommendation: Recommendation;
  readonly stats: Stats;
}

/** A script that stops early still has a profile. */
export interface ProfiledRun {
  readonly ending: Ending;
  readonly version: LuaVersion;
  readonly profile: Profile;
}

const MOST_LINES = 100;

/** `open` has to give its argument to the VM as `observeFloat`. A script that does not compile has no profile. */
export async function profileSession(
  open: (observeFloat: (value: number) => void) => Session | Promise<Session>,
): Promise<ProfiledRun | Failure> {
  let counting: Census | undefined = undefined;
  const session = await open((value) => counting?.add(value));
  const loaded = session.load();
  if (loaded.status !== "ok") return loaded;

  const census = (counting = new Census());
  const blame = new Blame(session.vm);
  session.onFork = (fork) => blame.include(fork);
  const version = session.vm.version.name;
  const ending = await session.run();

  const [stats, encodings, windows] = [session.stats(), census.coverage(), fitWindows(census)];
  const profile = {
    computedFloats: census.total,
    histogram: census.histogram(),
    encodings,
    windows,
    lines: blame.lines(MOST_LINES),
    recommendation: recommend(census.total, encodings, windows, stats),
    stats,
  };
  session.close();
  return { ending, version, profile };
}
