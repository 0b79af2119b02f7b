/** How far `staged` is behind the modes that do without its tests: `nun` on floats, and `boxed` on the rest. */
import type { Ratio } from "../../src/lab/statistics.ts";
import { PROGRAMS, type SizedProgram } from "../programs.ts";
import { code, withInterval } from "./cells.ts";
import { markdownTable } from "./markdown.ts";
import { type Contest, ShortRounds } from "./short-rounds.ts";
import { OUTLYING_PROGRAMS, scriptOf } from "./survey.ts";

const GROUPS = [
  { group: "float", base: "nun", target: 1.1 },
  { group: "general", base: "boxed", target: 1.03 },
];

function verdict({ value, low = value, high = value }: Ratio, target: number): string {
  return high <= target ? "meets" : low > target ? "misses" : "is too noisy to settle";
}

export async function gapFigure(seconds: number): Promise<string> {
  const groups = GROUPS.map(({ group, base, target }) => {
    const fits = (each: SizedProgram): boolean =>
      each.group === group && !OUTLYING_PROGRAMS.includes(each.name);
    const names = PROGRAMS.filter(fits).map(({ name }) => name);
    const contests = names.map((name): Contest => ({
      script: scriptOf(name),
      tier: "interpreter",
      modes: [base, "staged"],
    }));
    return { base, target, names, contests };
  });
  const times = await ShortRounds.run(
    groups.flatMap(({ contests }) => contests),
    seconds,
  );

  const columns = groups.map(({ base, names, contests }) => [
    ["program", `${code("staged")} / ${code(base)}`],
    ["**mean**", withInterval(times.ratio(contests, "staged"))],
    ...contests.map((each, at) => [names[at], withInterval(times.ratio([each], "staged"))]),
  ]);
  const length = Math.max(...columns.map((column) => column.length));
  const rows = Array.from({ length }, (_, at) =>
    columns.flatMap((column) => column[at] ?? ["", ""]),
  );
  const verdicts = groups.map(({ base, target, names, contests }) => {
    const over = names.filter(
      (_, at) => verdict(times.ratio([contests[at]], "staged"), target) === "misses",
    );
    return (
      `Against ${code(base)} the mean ${verdict(times.ratio(contests, "staged"), target)} its target of ${target.toFixed(2)}. ` +
      `Programs whose whole interval is above it: ${over.map(code).join(", ") || "none"}.`
    );
  });
  return [markdownTable("lrlr", rows), [...verdicts, times.method].join("\n")].join("\n\n");
}
