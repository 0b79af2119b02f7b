/** Writes the results as JSON, with every run's figures and enough context to repeat them. */
import { writeFileSync } from "node:fs";
import { arch, cpus, platform } from "node:os";
import type { Row } from "./measure.ts";
import type { Options } from "./options.ts";
import { groupMeans, speedOf } from "./statistics.ts";

export function writeJson(
  file: string,
  rows: readonly Row[],
  options: Options,
  bareNodePeakBytes: number | undefined,
): void {
  const engines = options.engines.map((engine) => engine.name);
  const base = engines[0];
  const programs = rows.map(({ program, cells }) => ({
    name: program.name,
    group: program.group,
    size: program.sizes?.[options.size],
    results: engines.map((engine) => {
      const speed = speedOf(cells[engine], cells[base]);
      return { engine, ...cells[engine], speed: speed?.value, spread: speed?.spread };
    }),
  }));
  const results = {
    version: 1,
    machine: { cpu: cpus()[0]?.model, platform: platform(), arch: arch(), node: process.version },
    size: options.size,
    runs: options.runs,
    warm: options.warm,
    floats: options.floats,
    base,
    bareNodePeakBytes,
    programs,
    means: groupMeans(rows, engines),
  };
  writeFileSync(file, `${JSON.stringify(results, null, 2)}\n`);
}
