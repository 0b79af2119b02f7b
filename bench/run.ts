/** The entry point of `npm run bench`. Paths throughout are relative to the repository's root. */
import { EXPECTED_FILE, readExpected, updateExpected } from "./expected.ts";
import { writeJson } from "./json.ts";
import { MARKDOWN, TEXT } from "./layout.ts";
import { bareNodePeakBytes, measure, type Row } from "./measure.ts";
import { HELP, type Options, parseCommandLine } from "./options.ts";
import { Report } from "./report.ts";
import { warmed } from "./warm.ts";

/** A peer's failure is a finding to report; neap's is a bug. */
function neapWentWrong({ cells }: Row): boolean {
  return Object.entries(cells).some(
    ([engine, cell]) => engine.startsWith("neap") && cell.status !== "ok",
  );
}

async function runBenchmarks(options: Options): Promise<void> {
  const expected = options.size === "small" && !options.warm ? readExpected() : {};
  const engines = options.engines.map((engine) => engine.name);
  const report = new Report(engines, options.markdown ? MARKDOWN : TEXT);

  report.printHeader(options);
  const rows: Row[] = [];
  for (const program of options.programs) {
    const row = await measure(
      options.warm ? warmed(program) : program,
      options,
      expected[program.name]?.small,
    );
    report.printRow(row);
    rows.push(row);
  }
  report.printMeans(rows);
  report.printNotes(rows);

  const bareNodeBytes = options.memory ? await bareNodePeakBytes() : undefined;
  if (options.memory) report.printMemory(rows, bareNodeBytes);
  if (options.json !== undefined) writeJson(options.json, rows, options, bareNodeBytes);
  if (rows.some(neapWentWrong)) process.exitCode = 1;
}

try {
  const request = parseCommandLine(process.argv.slice(2));
  if (request.action === "measure") {
    await runBenchmarks(request.options);
  } else if (request.action === "update-expected") {
    await updateExpected();
    console.log(`Wrote ${EXPECTED_FILE}`);
  } else {
    console.log(HELP);
  }
} catch (error) {
  console.error(`bench: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
