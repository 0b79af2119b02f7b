/**
 * Times `neap.array` beside a Float64Array, `cjson` and `lpeg` beside the C ones under `lua5.4`, `bit` and `bit32` beside
 * operators and, given lunajson's folder, `neap.json` beside that: node scripts/run.js bench-modules bench/modules.ts [FOLDER]
 * MOONSCRIPT in the environment may name the folder of MoonScript 0.6, to time its parser too.
 */

import { execFileSync } from "node:child_process";
import { MARKDOWN } from "./layout.ts";

const NEAP = [process.execPath, "dist/neap.cjs"];
const [LENGTH, REPEATS, ROUNDS] = [2000, 500, 100];

/** The names and nanoseconds that a script prints through `timing.lua`. */
function timesOf([command, ...args]: string[]): [string, number][] {
  const lines = execFileSync(command, args, { encoding: "utf8" }).trimEnd().split("\n");
  return lines.map((line) => line.split("\t")).map(([name, time]) => [name, Number(time)]);
}

function dot(x: Float64Array, y: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
  return sum;
}

function add(x: Float64Array, y: Float64Array, factor: number): number {
  for (let i = 0; i < x.length; i++) x[i] += y[i] * factor;
  return x[0];
}

/** Nanoseconds for an element, in the best round. */
function timeInJavaScript(work: typeof add): number {
  const [x, y] = [1.5, 0.25].map((value) => new Float64Array(LENGTH).fill(value));
  let [best, total] = [Infinity, 0];
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    for (let turn = 0; turn < REPEATS; turn++) total += work(x, y, 0.5);
    best = Math.min(best, performance.now() - start);
  }
  if (!(total > 0)) throw new Error("the loop did no work");
  return (best * 1e6) / (LENGTH * REPEATS);
}

function compareArrays(): void {
  const own = timesOf([...NEAP, "bench/modules/arrays.lua", `${LENGTH}`, `${REPEATS}`]);
  const columns = ["JavaScript loop, ns", "Lua loop, ns", "operation, ns"];
  console.log(MARKDOWN.header(columns).replace("program", "for an element"));
  for (const [name, work] of Object.entries({ dot, add })) {
    const times = own.filter(([each]) => each === name).map(([, time]) => time);
    console.log(
      MARKDOWN.row(
        name,
        [timeInJavaScript(work), ...times].map((time) => time.toFixed(2)),
      ),
    );
  }
}

/** Prints the times that two commands give for each case, and their ratio. */
function compare(subject: string, columns: string[], unit: number, commands: string[][]): void {
  const [reference, own] = commands.map(timesOf);
  console.log(`\n${MARKDOWN.header([...columns, "times as fast"]).replace("program", subject)}`);
  reference.forEach(([name, time], index) => {
    const figures = [time / unit, own[index][1] / unit, time / own[index][1]];
    console.log(
      MARKDOWN.row(
        name,
        figures.map((figure) => figure.toFixed(figure < 10 ? 2 : 0)),
      ),
    );
  });
}

const [JSON_SCRIPT, BITS_SCRIPT] = ["bench/modules/json.lua", "bench/modules/bits.lua"];
const LPEG_SCRIPT = [
  "bench/modules/lpeg.lua",
  ...(process.env.MOONSCRIPT ? [process.env.MOONSCRIPT] : []),
];
const [, , folder] = process.argv;

compareArrays();
compare("document", ["cjson in C, µs", "cjson, µs"], 1000, [
  ["lua5.4", JSON_SCRIPT, "cjson"],
  [...NEAP, JSON_SCRIPT, "cjson"],
]);
compare("grammar", ["lpeg in C, µs", "lpeg, µs"], 1000, [
  ["lua5.4", ...LPEG_SCRIPT],
  [...NEAP, ...LPEG_SCRIPT],
]);
compare("a byte of a checksum", ["operators, ns", "functions, ns"], 1, [
  [...NEAP, BITS_SCRIPT, "operators"],
  [...NEAP, BITS_SCRIPT],
]);
if (folder)
  compare("document", ["lunajson, µs", "neap.json, µs"], 1000, [
    ["lua5.4", JSON_SCRIPT, "lunajson", folder],
    [...NEAP, JSON_SCRIPT, "neap.json"],
  ]);
