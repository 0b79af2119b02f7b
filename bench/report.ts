/** Prints the results as tables. In every list of engine names, the base comes first. */
import type { Layout } from "./layout.ts";
import type { Cell, Row } from "./measure.ts";
import type { Options } from "./options.ts";
import { type Estimate, groupMeans, speedOf, timeOf } from "./statistics.ts";

const MARKS = { ok: "-", failed: "FAILED", differs: "DIFFERS", unsupported: "n/a" };

function formatSpeed(speed: number): string {
  return speed.toFixed(speed >= 10 ? 1 : 2);
}

function formatEstimate(estimate: Estimate, formatValue: (value: number) => string): string {
  const value = formatValue(estimate.value);
  if (estimate.spread === undefined) return value;
  return `${value} ${`±${Math.round(estimate.spread * 100)}%`.padStart(4)}`;
}

function formatMebibytes(bytes: number): string {
  return (bytes / 2 ** 20).toFixed(1);
}

function formatPeak(cell: Cell): string {
  if (cell.status !== "ok" || cell.peakBytes.length === 0) return MARKS[cell.status];
  return formatMebibytes(Math.max(...cell.peakBytes));
}

export class Report {
  constructor(
    private readonly engines: readonly string[],
    private readonly layout: Layout,
  ) {}

  printHeader({ size, runs, warm }: Options): void {
    const base = this.engines[0];
    console.log(
      `${warm ? "Third runs in one VM" : "Whole processes"} at the ${size} size, ${runs} ${runs === 1 ? "run" : "runs"} each.`,
    );
    console.log(`${base} is in ms; the others are speeds relative to it, so higher is faster.`);
    if (runs > 1) console.log("± is the standard deviation between runs.");
    console.log(`\n${this.layout.header(this.engines)}`);
  }

  printRow({ program, cells }: Row): void {
    const base = cells[this.engines[0]];
    const texts = this.engines.map((engine) => {
      const cell = cells[engine];
      const estimate = cell === base ? timeOf(cell) : speedOf(cell, base);
      if (estimate === undefined) return MARKS[cell.status];
      return formatEstimate(estimate, cell === base ? (ms) => ms.toFixed(0) : formatSpeed);
    });
    console.log(this.layout.row(program.name, texts));
  }

  printMeans(rows: readonly Row[]): void {
    for (const { group, speeds, leftOut } of groupMeans(rows, this.engines)) {
      const texts = this.engines.map((engine) => {
        const speed = speeds[engine];
        if (speed === undefined) return "-";
        return formatSpeed(speed) + (leftOut[engine].length > 0 ? "*" : "");
      });
      console.log(this.layout.row(`mean ${group}`, texts));
    }
  }

  printNotes(rows: readonly Row[]): void {
    const problems = rows.flatMap(({ program, cells }) =>
      this.engines
        .filter((engine) => cells[engine].status !== "ok")
        .map((engine) => `${program.name} under ${engine}: ${cells[engine].reason}`),
    );
    console.log("\nMeans are geometric.");
    if (problems.length === 0) return;
    console.log(
      "One marked * leaves out the programs that its engine, or the base, has no time for:\n",
    );
    for (const problem of problems) console.log(this.layout.note(problem));
  }

  printMemory(rows: readonly Row[], bareNodeBytes: number | undefined): void {
    console.log("\nPeak resident memory in MiB, the highest of any run.");
    if (bareNodeBytes !== undefined) {
      console.log(`A bare \`node -e 0\` takes ${formatMebibytes(bareNodeBytes)}.`);
    }
    console.log(`\n${this.layout.header(this.engines)}`);
    for (const { program, cells } of rows) {
      const texts = this.engines.map((engine) => formatPeak(cells[engine]));
      console.log(this.layout.row(program.name, texts));
    }
  }
}
