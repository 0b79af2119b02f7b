/** A profile as text: where its time went, and its top functions and lines. */

import type { Callee, CallNode } from "./call-tree.ts";
import { COLLECTOR, COMPILER } from "./call-tree.ts";
import { linesOf, type Profile } from "./profile.ts";

const MOST_FUNCTIONS = 15;
const MOST_LINES = 10;
/** A row needs this part of the time. */
const LEAST_SHOWN = 0.001;

interface Row {
  readonly callee: Callee;
  readonly line: number;
  self: number;
  total: number;
}

class Table {
  private readonly rows = new Map<string, Row>();

  row(callee: Callee, line = callee.line): Row {
    const key = `${line} ${callee.key}`;
    if (!this.rows.has(key)) this.rows.set(key, { callee, line, self: 0, total: 0 });
    return this.rows.get(key) as Row;
  }

  top(count: number, leastMs: number): Row[] {
    const rows = [...this.rows.values()].filter(({ self }) => self >= leastMs);
    return rows.sort((a, b) => b.self - a.self).slice(0, count);
  }
}

function kindOf(callee: Callee): string {
  if (callee === COLLECTOR) return "collector";
  if (callee === COMPILER) return "compiler";
  return { lua: "Lua", library: "library", host: "host", vm: "other" }[callee.kind];
}

/** A script chooses its names, which must not reach a terminal as control codes. */
const printable = (text: string): string => text.replace(/\p{Cc}/gu, "?");

function placeOf({ callee: { kind, source }, line }: Row): string {
  return kind === "lua" ? `${source}:${line}` : kind === "vm" ? "" : `(${kind})`;
}

export function summarize(profile: Profile): string {
  const { totalMs } = profile;
  const [functions, lines] = [new Table(), new Table()];
  const byNode = new Map<CallNode, number>();
  for (const share of profile.shares()) {
    byNode.set(share.node, (byNode.get(share.node) ?? 0) + share.ms);
    if (share.caller)
      for (const [line, ms] of linesOf(share)) lines.row(share.caller, line).self += ms;
  }
  const kinds = new Map<string, number>();
  for (const [node, ms] of byNode) {
    functions.row(node.callee).self += ms;
    kinds.set(kindOf(node.callee), (kinds.get(kindOf(node.callee)) ?? 0) + ms);
    // A recursive function counts once.
    const callers = new Set<Row>();
    for (let each: CallNode | undefined = node; each; each = each.parent)
      callers.add(functions.row(each.callee));
    for (const row of callers) row.total += ms;
  }

  const percent = (ms: number): string => `${((100 * ms) / totalMs).toFixed(1)}%`;
  const cell = (ms: number): string => percent(ms).padStart(6);
  const top = functions.top(MOST_FUNCTIONS, LEAST_SHOWN * totalMs);
  const topLines = lines.top(MOST_LINES, LEAST_SHOWN * totalMs);
  const [names, places] = [top.map(({ callee }) => callee.name), topLines.map(placeOf)].map(
    (column) => Math.max(...column.map(({ length }) => length)),
  );
  const split = [...kinds]
    .sort((a, b) => b[1] - a[1])
    .map(([kind, ms]) => `${kind} ${percent(ms)}`);
  return [
    `${totalMs.toFixed(0)} ms of running time${split.length > 0 ? ": " : ""}${split.join(", ")}`,
    ...(top.length > 0 ? ["", "  self   total  function"] : []),
    ...top.map(
      (row) =>
        `${cell(row.self)}  ${cell(row.total)}  ${row.callee.name.padEnd(names)}  ${placeOf(row)}`,
    ),
    ...(topLines.length > 0 ? ["", "  self  line"] : []),
    ...topLines.map(
      (row) => `${cell(row.self)}  ${placeOf(row).padEnd(places)}  ${row.callee.name}`,
    ),
  ]
    .map((line) => printable(line.trimEnd()))
    .join("\n");
}
