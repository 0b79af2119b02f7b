/** Runs one program under every engine in turn, and checks that their outputs agree. */
import { commandFor, type Engine } from "./engines.ts";
import type { Options } from "./options.ts";
import { timeProcess } from "./process.ts";
import type { Program } from "./programs.ts";

/** One engine's runs of one program. Its figures count only while the status is "ok". */
export interface Cell {
  status: "ok" | "failed" | "differs" | "unsupported";
  reason?: string;
  readonly timesMs: number[];
  readonly peakBytes: number[];
}

export interface Row {
  readonly program: Program;
  readonly cells: Readonly<Record<string, Cell>>;
}

function emptyCell(engine: Engine, program: Program): Cell {
  const cell: Cell = { status: "ok", timesMs: [], peakBytes: [] };
  if (program.needsInt64 && engine.lacksInt64) {
    return { ...cell, status: "unsupported", reason: "needs 64-bit integers" };
  }
  if (program.folder !== undefined && engine.lacksFiles)
    return { ...cell, status: "unsupported", reason: "needs files" };
  return cell;
}

function firstDifference(output: string, expected: string): string {
  const lines = output.split("\n");
  const expectedLines = expected.split("\n");
  const differing = lines.findIndex((line, index) => line !== expectedLines[index]);
  const index = differing === -1 ? lines.length : differing;
  return `printed "${lines[index] ?? ""}" instead of "${expectedLines[index] ?? ""}"`;
}

/**
 * Engines take turns, so that a slow spell on the machine falls on all of them alike. With no
 * expected output, the first run that succeeds supplies it; the base engine goes first.
 */
export async function measure(program: Program, options: Options, expected?: string): Promise<Row> {
  const { engines, runs, size, memory } = options;
  const cells = Object.fromEntries(
    engines.map((engine) => [engine.name, emptyCell(engine, program)]),
  );

  for (let round = 0; round < runs; round++) {
    for (const engine of engines) {
      const cell = cells[engine.name];
      if (cell.status !== "ok" || round >= (engine.maxRuns ?? runs)) continue;

      const run = await timeProcess(
        commandFor(engine, program, program.sizes?.[size]),
        memory,
        program.folder,
      );
      if (run.failure !== undefined) {
        cell.status = "failed";
        cell.reason = run.failure;
        continue;
      }
      expected ??= run.output;
      if (run.output !== expected) {
        cell.status = "differs";
        cell.reason = firstDifference(run.output, expected);
      }
      cell.timesMs.push(run.lapMs ?? run.ms);
      if (run.peakBytes !== undefined) cell.peakBytes.push(run.peakBytes);
    }
  }
  return { program, cells };
}

/** What Node takes before any script runs, to subtract from the engines that live in it. */
export async function bareNodePeakBytes(): Promise<number | undefined> {
  return (await timeProcess([process.execPath, "-e", "0"], true)).peakBytes;
}
