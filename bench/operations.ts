/** The entry point of `npm run bench:operations`: what each ordinary operation costs, beside `lua5.4`. */

import { execFileSync } from "node:child_process";
import { parseArgs } from "node:util";
import { MARKDOWN } from "./layout.ts";

const CASES = "bench/operations/cases.lua";
const NEAP = [process.execPath, "dist/neap.cjs"];
/** The cases in one process. More would share their warm-up, and fewer would spend it all on starting. */
const BATCH = 12;
/** A case that takes more than this many times as long is timed again, and `--cliffs` shows only those. */
const CLIFF = 2;
/** JavaScript takes far longer to warm up than Wasm, so a slow case is run again this many times as long. */
const PATIENCE = 8;

const { values: options, positionals: words } = parseArgs({
  allowPositionals: true,
  options: {
    seconds: { type: "string", default: "0.02" },
    cliffs: { type: "boolean", default: false },
  },
});

function linesOf([command, ...args]: string[]): string[] {
  return execFileSync(command, args, { encoding: "utf8" }).trimEnd().split("\n");
}

/** For each case, the nanoseconds of `lua5.4` and of neap. */
function timesOf(indices: number[], seconds: number): [number, number][] {
  const args = [CASES, `${seconds}`, ...indices.map((index) => `${index + 1}`)];
  const [reference, own] = [["lua5.4"], NEAP].map((engine) =>
    linesOf([...engine, ...args]).map(Number),
  );
  return reference.map((time, at) => [time, own[at]]);
}

const chosen = [...linesOf(["lua5.4", CASES]).entries()].filter(
  ([, name]) => words.length === 0 || words.some((word) => name.includes(word)),
);
const ratios: number[] = [];
console.log(MARKDOWN.header(["lua5.4, ns", "neap, ns", "ratio"]).replace("program", "operation"));
for (let first = 0; first < chosen.length; first += BATCH) {
  const batch = chosen.slice(first, first + BATCH);
  const times = timesOf(
    batch.map(([index]) => index),
    Number(options.seconds),
  );
  batch.forEach(([index, name], at) => {
    const isSlow = times[at][1] / times[at][0] > CLIFF;
    const [reference, own] = isSlow
      ? timesOf([index], PATIENCE * Number(options.seconds))[0]
      : times[at];
    const ratio = own / reference;
    ratios.push(ratio);
    if (options.cliffs && ratio <= CLIFF) return;
    console.log(
      MARKDOWN.row(name.replaceAll("|", "\\|"), [
        reference.toFixed(0),
        own.toFixed(0),
        ratio.toFixed(2),
      ]),
    );
  });
}
const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
console.log(
  `\n${ratios.length} operations take ${mean.toFixed(2)} of lua5.4's time, as a geometric mean.`,
);
