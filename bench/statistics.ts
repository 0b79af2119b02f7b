/** Turns run times into speeds relative to the base engine. Every run counts, however slow. */
import type { Cell, Row } from "./measure.ts";
import { GROUPS } from "./programs.ts";

export interface Estimate {
  readonly value: number;
  /** The standard deviation between rounds, as a share of their mean. Absent for one round. */
  readonly spread?: number;
}

export interface GroupMean {
  readonly group: string;
  /** By engine name. Absent where the engine has no result in the group. */
  readonly speeds: Readonly<Record<string, number | undefined>>;
  /** By engine name, the programs that its mean leaves out. */
  readonly leftOut: Readonly<Record<string, string[]>>;
}

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

function geometricMean(values: readonly number[]): number | undefined {
  return values.length === 0 ? undefined : Math.exp(mean(values.map(Math.log)));
}

function spreadOf(values: readonly number[]): number | undefined {
  if (values.length < 2) return undefined;
  const centre = mean(values);
  const squares = values.reduce((sum, value) => sum + (value - centre) ** 2, 0);
  return Math.sqrt(squares / (values.length - 1)) / centre;
}

export function timeOf(cell: Cell): Estimate | undefined {
  if (cell.status !== "ok") return undefined;
  return { value: mean(cell.timesMs), spread: spreadOf(cell.timesMs) };
}

/** Above 1 is faster than the base. The spread pairs the two engines' runs round by round. */
export function speedOf(cell: Cell, base: Cell): Estimate | undefined {
  if (cell.status !== "ok" || base.status !== "ok") return undefined;
  const ratios = cell.timesMs.slice(0, base.timesMs.length).map((ms, i) => base.timesMs[i] / ms);
  return { value: mean(base.timesMs) / mean(cell.timesMs), spread: spreadOf(ratios) };
}

function groupMean(group: string, rows: readonly Row[], engines: readonly string[]): GroupMean {
  const speeds: Record<string, number | undefined> = {};
  const leftOut: Record<string, string[]> = {};
  for (const engine of engines) {
    const values: number[] = [];
    leftOut[engine] = [];
    for (const { program, cells } of rows) {
      const speed = speedOf(cells[engine], cells[engines[0]]);
      if (speed === undefined) leftOut[engine].push(program.name);
      else values.push(speed.value);
    }
    speeds[engine] = geometricMean(values);
  }
  return { group, speeds, leftOut };
}

/** Geometric means over all the rows, then over each group that has any. The base comes first. */
export function groupMeans(rows: readonly Row[], engines: readonly string[]): GroupMean[] {
  const byGroup = GROUPS.flatMap((group) => {
    const members = rows.filter((row) => row.program.group === group);
    return members.length === 0 ? [] : [groupMean(group, members, engines)];
  });
  return [groupMean("all", rows, engines), ...byGroup];
}
