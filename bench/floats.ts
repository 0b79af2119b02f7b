/** The entry point of `npm run bench:floats`, which regenerates the figures of docs/floats.md. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { standalone } from "../src/lab/charts/svg.ts";
import { showProgress } from "../src/lab/terminal.ts";
import { chartsOf } from "./float-figures/charts.ts";
import { fittingFigure } from "./float-figures/fitting.ts";
import { gapFigure } from "./float-figures/gap.ts";
import { replaceFigures } from "./float-figures/markdown.ts";
import { CHILD_FLAG, serveRounds } from "./float-figures/short-rounds.ts";
import { takeCounts, takeTimes } from "./float-figures/survey.ts";
import { figuresOf } from "./float-figures/tables.ts";

const PAGE = "docs/floats.md";
const CHART_FOLDER = "docs/figures";

type Figures = Record<string, string>;

async function surveyFigures(seconds: number, isQuick: boolean): Promise<Figures> {
  const results = await takeCounts(isQuick);
  showProgress("");
  console.log("The counts are done. The timed rounds need a quiet machine.");
  await takeTimes(results, seconds);
  const charts = Object.entries(chartsOf(results));
  if (!isQuick) {
    mkdirSync(CHART_FOLDER, { recursive: true });
    for (const [name, svg] of charts) writeFileSync(`${CHART_FOLDER}/${name}.svg`, standalone(svg));
  }
  return figuresOf(results);
}

/** Each with the seconds of its timed rounds. */
const PARTS: Record<string, [number, (seconds: number, isQuick: boolean) => Promise<Figures>]> = {
  survey: [400, surveyFigures],
  gap: [90, async (seconds) => ({ gap: await gapFigure(seconds) })],
  fitting: [40, async (seconds) => ({ fitting: await fittingFigure(seconds) })],
};

const HELP = `usage: npm run bench:floats -- [options]
Measures the float modes on the benchmark programs, and rewrites the figures in ${PAGE}.

  --only PART   gap: staged against nun and boxed; fitting: moved windows; survey: all the rest
  --seconds N   for the timed rounds of each part (default: ${Object.entries(PARTS)
    .map(([name, [seconds]]) => `${name} ${seconds}`)
    .join(", ")})
  --quick       the fewest rounds, and a few programs in the survey: prints the figures and writes nothing`;

async function main(): Promise<void> {
  if (process.argv[2] === CHILD_FLAG) return serveRounds();
  const { values } = parseArgs({
    options: {
      only: { type: "string" },
      seconds: { type: "string" },
      quick: { type: "boolean", default: false },
      help: { type: "boolean", short: "h" },
    },
  });
  if (values.help) return console.log(HELP);
  const { only, seconds, quick } = values;
  if (seconds !== undefined && !(Number(seconds) >= 0))
    throw new Error(`--seconds needs a number, not '${seconds}'`);
  const parts = Object.entries(PARTS).filter(([name]) => name === (only ?? name));
  if (parts.length === 0) throw new Error(`--only needs one of ${Object.keys(PARTS).join(", ")}`);

  for (const [, [usual, figuresFor]] of parts) {
    const figures = await figuresFor(quick ? 0 : Number(seconds ?? usual), quick);
    const page = replaceFigures(readFileSync(PAGE, "utf8"), figures);
    console.log(`${(!quick && figures.summary) || Object.values(figures).join("\n\n")}\n`);
    if (!quick) writeFileSync(PAGE, page);
  }
  if (!quick) console.log(`Wrote ${PAGE}`);
}

try {
  await main();
} catch (error) {
  console.error(`bench:floats: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
