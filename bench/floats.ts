/** The entry point of `npm run bench:floats`, which regenerates the figures of docs/floats.md. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { standalone } from "../src/lab/charts/svg.ts";
import { showProgress } from "../src/lab/terminal.ts";
import { chartsOf } from "./float-figures/charts.ts";
import { replaceFigures } from "./float-figures/markdown.ts";
import { takeCounts, takeTimes } from "./float-figures/survey.ts";
import { figuresOf } from "./float-figures/tables.ts";

const PAGE = "docs/floats.md";
const CHART_FOLDER = "docs/figures";
const DEFAULT_SECONDS = 400;

const HELP = `usage: npm run bench:floats -- [options]
Measures the float modes on the benchmark programs, and rewrites the figures in ${PAGE}.

  --seconds N   for the timed rounds (default: ${DEFAULT_SECONDS}), which follow the counting
  --quick       a few programs, twice each: prints the figures and writes nothing`;

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: {
      seconds: { type: "string", default: String(DEFAULT_SECONDS) },
      quick: { type: "boolean", default: false },
      help: { type: "boolean", short: "h" },
    },
  });
  if (values.help) return console.log(HELP);
  const seconds = Number(values.seconds);
  if (!(seconds >= 0)) throw new Error(`--seconds needs a number, not '${values.seconds}'`);

  const results = await takeCounts(values.quick);
  showProgress("");
  console.log("The counts are done. The timed rounds need a quiet machine.");
  await takeTimes(results, values.quick ? 0 : seconds);
  const figures = figuresOf(results);
  const page = replaceFigures(readFileSync(PAGE, "utf8"), figures);
  const charts = Object.entries(chartsOf(results));
  if (values.quick) return console.log(Object.values(figures).join("\n\n"));

  mkdirSync(CHART_FOLDER, { recursive: true });
  for (const [name, svg] of charts) writeFileSync(`${CHART_FOLDER}/${name}.svg`, standalone(svg));
  writeFileSync(PAGE, page);
  console.log(`${figures.summary}\n\nWrote ${PAGE} and its charts in ${CHART_FOLDER}`);
}

try {
  await main();
} catch (error) {
  console.error(`bench:floats: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
