/** What a fitted window gains, on the programs whose floats miss the fixed ones. */
import { formatCount, formatShare } from "../../src/lab/format.ts";
import { fitWindows } from "../../src/lab/profile/windows.ts";
import { parseMode } from "../../src/value/modes.ts";
import { code, keptBy, withInterval } from "./cells.ts";
import { markdownTable } from "./markdown.ts";
import { type Contest, ShortRounds } from "./short-rounds.ts";
import { Subject } from "./subject.ts";
import { OUTLYING_PROGRAMS, profileOf, scriptOf } from "./survey.ts";

/** Compiled code needs a longer run than the interpreter, for compiling to be a small part of it. */
const DEFAULT_TIER_SCALE = 8;

interface Entrant {
  readonly mode: string;
  readonly kept: string;
  readonly heapFloats: string;
}

/** Each fixed encoding, then its fitted window, and last the modes that keep more without one. */
async function entrantsFor(name: string): Promise<Entrant[]> {
  const subject = new Subject(name, scriptOf(name));
  const { census } = await profileOf(subject);
  const fixed = (mode: string): { mode: string; kept: number } => ({
    mode,
    kept: keptBy(census, mode),
  });
  const encodings = [
    ...fitWindows(census).flatMap((window) => [fixed(window.encoding), window]),
    ...["self3", "nun"].map(fixed),
  ];
  const modes = encodings.map(
    ({ mode }) => parseMode(mode === "nun" ? mode : `${mode}+nursery`).name,
  );
  await subject.count(modes);
  return modes.map((mode, at) => ({
    mode,
    kept: formatShare(encodings[at].kept, census.total),
    heapFloats: formatCount(subject.heapFloats(mode)),
  }));
}

export async function fittingFigure(seconds: number): Promise<string> {
  const programs = [];
  for (const name of OUTLYING_PROGRAMS) {
    const entrants = await entrantsFor(name);
    const modes = entrants.map(({ mode }) => mode);
    const small = scriptOf(name);
    const contests: Contest[] = [
      { script: small, tier: "interpreter", modes },
      { script: scriptOf(name, DEFAULT_TIER_SCALE * Number(small.args[0])), tier: "auto", modes },
    ];
    programs.push({ name, entrants, contests });
  }
  const times = await ShortRounds.run(
    programs.flatMap(({ contests }) => contests),
    seconds,
  );
  const rows = programs.flatMap(({ name, entrants, contests }) =>
    entrants.map(({ mode, kept, heapFloats }, at) => [
      at === 0 ? name : "",
      code(mode),
      kept,
      heapFloats,
      ...contests.map((each) => (at === 0 ? "1" : withInterval(times.ratio([each], mode)))),
    ]),
  );
  const headings = ["program", "mode", "in the word", "heap floats", "interpreter", "default tier"];
  return `${markdownTable("llrrrr", [headings, ...rows])}\n\n${times.method}`;
}
