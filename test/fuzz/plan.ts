/** Which two configurations a program runs in. Programs with adjacent seeds share them. */

import type { VersionName } from "../../lang/syntax.ts";
import { ENCODINGS, FALLBACKS, parseMode } from "../../src/value/modes.ts";
import { Random } from "./random.ts";
import type { Configuration } from "./subject.ts";

export const GROUP_SIZE = 20;

/** The edges of the first four lie on those of the fixed encodings, where the programs have many literals. */
const MOVED_MODES = [
  ...["self1@-128+nursery", "self1@128", "self2@-256+wide-stack", "self1@64+wide-slots"],
  ...[
    "self1@-400+nursery",
    "self1@-64+wide-stack",
    "self2@1+nursery",
    "self2@-1023",
    "self2@333+nursery",
  ],
];

export const LOSSLESS_MODES: readonly string[] = [
  "boxed",
  "nursery",
  "wide-stack",
  // Each memory with wide slots costs a collection by V8, so there are only a few of those.
  ...["wide-slots", "self1+wide-slots", "pointers+wide-slots"],
  ...MOVED_MODES,
  ...ENCODINGS.filter(({ round }) => !round).flatMap(({ name }) =>
    FALLBACKS.filter((fallback) => fallback !== "wide-slots").map(
      (fallback) => parseMode(`${name}+${fallback}`).name,
    ),
  ),
];
/** The default, and those that use their fallback the most. */
const FAVOURED_MODES = ["staged", "staged", "nursery", "wide-stack"];

export interface PlanOptions {
  /** The share of the programs whose second run is compiled, which costs far more. */
  readonly compiledPercent: number;
  readonly modes?: readonly string[];
  readonly version?: VersionName;
}

export interface Plan {
  /** The first is always interpreted. */
  readonly configurations: readonly [Configuration, Configuration];
  /** Enough turns of the hot loop for the second to make its guesses, and then to lose them. */
  readonly turns: number;
}

export function planFor(seed: number, { compiledPercent, modes, version }: PlanOptions): Plan {
  const random = new Random(~Math.floor(seed / GROUP_SIZE));
  const vary = (tier: Configuration["tier"], stressPercent: number): Configuration => ({
    version,
    mode: random.pick(modes ?? (random.percent(50) ? FAVOURED_MODES : LOSSLESS_MODES)),
    tier,
    nurserySize: random.pick([1, 3, 17, 200, undefined]),
    stress: random.percent(stressPercent),
    collector: random.percent(70) ? "incremental" : "full",
    slice: random.percent(35) ? random.pick([1, 7, 50, 301]) : undefined,
  });
  const first = vary("interpreter", 0);
  const plan = (second: Configuration, least: number, most: number): Plan => ({
    configurations: [first, second],
    turns: random.between(least, most),
  });
  if (!random.percent(compiledPercent)) return plan(vary("interpreter", 20), 12, 20);
  return random.choose([
    [1, () => plan(vary("auto", 40), 10_000, 14_000)],
    // It costs three times as much as the next, most of that for code that guesses nothing.
    [24, () => plan(vary("compiled", 40), 130, 200)],
    [75, () => plan({ ...vary("auto", 40), heat: random.between(10, 50) }, 100, 220)],
  ]);
}
