/** What the pages of `compare` and `profile` share. A page needs no script and no other file. */

import type { LuaVersion } from "../embed/types.ts";
import type { FloatMode } from "../value/modes.ts";
import { CHART_STYLE, element, escapeText } from "./charts/svg.ts";
import { plural } from "./format.ts";
import { describeMode } from "./mode-list.ts";
import type { Machine } from "./types.ts";

const PAGE_STYLE = `
:root{color-scheme:light dark;--paper:#fff;--ink:#1c2128;--faint:#57606a;--grid:#dde1e6;--bad:#b3261e}
@media (prefers-color-scheme:dark){
:root{--paper:#0d1117;--ink:#e6edf3;--faint:#9da7b1;--grid:#30363d;--bad:#ff8b80}}
body{background:var(--paper);color:var(--ink);font:15px/1.5 system-ui,sans-serif;
max-width:880px;margin:2rem auto;padding:0 1rem;overflow-wrap:anywhere}
h1{font-size:1rem;color:var(--faint);margin-bottom:0}
h2{font-size:1.2rem;margin-top:2rem}
.conclusion{font-size:1.3rem;font-weight:600;line-height:1.35;margin-top:.5rem}
.method{color:var(--faint);font-size:13px}
svg{max-width:100%;height:auto;display:block;margin:1rem 0}
.panels{display:flex;flex-wrap:wrap;gap:0 16px}
.panels svg{margin:0}
dl{display:grid;grid-template-columns:max-content 1fr;gap:.3rem 1rem;font-size:14px}
dt{font-weight:600}
dd{margin:0}
@media (max-width:640px){dl{display:block}dd{margin-bottom:.5rem}.conclusion{font-size:1.15rem}}
.scrolls{overflow-x:auto}
table{border-collapse:collapse;width:100%;font-size:13px;font-variant-numeric:tabular-nums}
th,td{padding:3px 6px;text-align:right;white-space:nowrap;border-bottom:1px solid var(--grid)}
thead th{white-space:pre;vertical-align:bottom}
.left{text-align:left}
td.error{text-align:left;white-space:pre-wrap}
.error{color:var(--bad)}
summary{cursor:pointer}
pre{border:1px solid var(--grid);padding:.75rem;max-height:24rem;overflow:auto}
`;

export const REPORT_STYLE = PAGE_STYLE + CHART_STYLE;

/** Nothing, for an empty text. */
export function textElement(name: string, text: string, kind?: string): string {
  return text && element(name, kind ? { class: kind } : {}, escapeText(text));
}

/** `alignment` has an "l" or an "r" for each column. In a row with too few cells, the last is an error that runs on. */
export function htmlTable(alignment: string, rows: readonly (readonly string[])[]): string {
  const cell = (name: string, text: string, at: number, attributes = {}): string =>
    element(
      name,
      { ...(alignment[at] === "l" && { class: "left" }), ...attributes },
      escapeText(text),
    );
  const [headings, ...body] = rows;
  const lines = body.map(([name, ...cells]) => {
    const runsOn = cells.length < alignment.length - 1;
    const attributes = runsOn ? { class: "error", colspan: alignment.length - 1 } : {};
    const figures = cells.map((text, at) => cell("td", text, at + 1, attributes));
    return element("tr", {}, cell("th", name, 0, { scope: "row" }), ...figures);
  });
  const head = element("tr", {}, ...headings.map((text, at) => cell("th", text, at)));
  const parts = [element("thead", {}, head), element("tbody", {}, ...lines)];
  return element("div", { class: "scrolls", tabindex: 0 }, element("table", {}, ...parts));
}

/** A line for each mode. */
export function modeGlossary(modes: readonly FloatMode[]): string[] {
  const distinct = new Map(modes.map((mode) => [mode.name, describeMode(mode)]));
  const entries = [...distinct].map(
    ([name, text]) => textElement("dt", name) + textElement("dd", text),
  );
  return [
    textElement("h2", "The modes"),
    textElement(
      "p",
      "Every Lua value is one 64-bit word, and a float needs all 64 bits, which leaves none to say that it is one. " +
        "A mode is a way around that.",
    ),
    element("dl", {}, ...entries),
  ];
}

export function describeMachine(machine: Machine, version: LuaVersion): string {
  const { processor, cores, system, engine, neap } = machine;
  return `neap ${neap} running Lua ${version}, on ${engine}, ${system}, ${processor}, ${plural(cores, "core")}`;
}

export function page(title: string, conclusion: string, parts: readonly string[]): string {
  return [
    "<!doctype html>",
    '<html lang="en">',
    '<meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    textElement("title", title),
    element("style", {}, REPORT_STYLE),
    textElement("h1", title),
    textElement("p", conclusion, "conclusion"),
    ...parts.filter(Boolean),
    "</html>\n",
  ].join("\n");
}
