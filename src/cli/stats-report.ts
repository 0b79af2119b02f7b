/** `--stats` and `--stats-json` */

import { toBytes, type ByteString } from "../../lang/bytes.ts";
import { SystemFault, type Descriptor } from "../../stdlib/host.ts";
import { attempt } from "../../stdlib/io/errno.ts";
import { nodeHost } from "../embed/node-host/index.ts";
import type { Stats } from "../runtime/stats.ts";
import type { Options } from "./options.ts";
import { Failure, printErrorLine } from "./output.ts";

type Row = readonly [label: string, value: string];

const UNITS = ["B", "KiB", "MiB", "GiB", "TiB"];

const count = (value: number): string => `${value}`.replace(/\B(?=(\d{3})+$)/g, ",");
const milliseconds = (value: number): string => `${value.toFixed(1)} ms`;

function size(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${UNITS[power]}`;
}

function sectionsOf({ mode, floats, wideIntegers, heap, gc, compiler }: Stats): [string, Row[]][] {
  const integers = (value: number): Row[] =>
    value === 0 ? [] : [["  of them wide integers", count(value)]];
  const bailouts = Object.entries(compiler.bailouts).filter(([, times]) => times > 0);
  return Object.entries<Row[]>({
    floats: [
      ["mode", mode],
      ["in fp registers", count(floats.registerAllocated)],
      ...integers(wideIntegers.registerAllocated),
      ["on the heap", count(floats.heapAllocated)],
      ...integers(wideIntegers.heapAllocated),
      ["nursery flushes", count(floats.nurseryFlushes)],
    ],
    heap: [
      ["allocated", size(heap.allocatedBytes)],
      ["live", size(heap.liveBytes)],
      ["peak", size(heap.peakBytes)],
    ],
    gc: [
      ["collections", count(gc.collections)],
      ["total time", milliseconds(gc.totalMs)],
      ["longest pause", milliseconds(gc.maxPauseMs)],
    ],
    compiler: [
      ["functions compiled", count(compiler.functionsCompiled)],
      ["total time", milliseconds(compiler.compileMs)],
      ["code", size(compiler.codeBytes)],
      ["bail-outs", count(bailouts.reduce((sum, [, times]) => sum + times, 0))],
      ...bailouts.map(([reason, times]): Row => [`  ${reason}`, count(times)]),
    ],
  });
}

function statsTable(stats: Stats): string {
  const lines = sectionsOf(stats).flatMap(([title, rows]) =>
    rows.map(([label, value], index) => [index === 0 ? title : "", label, value]),
  );
  const [titles, labels, values] = [0, 1, 2].map((column) =>
    Math.max(...lines.map((line) => line[column].length)),
  );
  return lines
    .map(([title, label, value]) =>
      [title.padEnd(titles), label.padEnd(labels), value.padStart(values)].join("  "),
    )
    .join("\n");
}

export function writing<Result>(path: ByteString | undefined, action: () => Result): Result {
  const result = attempt(action);
  if (result instanceof SystemFault) throw new Failure(`cannot write ${path}: ${result.message}`);
  return result;
}

export class StatsReport {
  private readonly file: Descriptor | undefined;

  /** Opens the file at once, so that a wrong path does not cost the user a whole run. */
  constructor(private readonly options: Pick<Options, "stats" | "statsFile">) {
    const path = options.statsFile;
    if (path !== undefined) this.file = writing(path, () => nodeHost().system.open(path, "w"));
  }

  write(stats: Stats): void {
    if (this.options.stats) printErrorLine(statsTable(stats));
    const json = toBytes(`${JSON.stringify(stats, null, 2)}\n`);
    writing(this.options.statsFile, () => this.file?.write(json, 0, json.length));
  }
}
