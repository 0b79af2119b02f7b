/** `npm run bench:pauses`: how long the collector holds up the frames of `pauses.lua`. */

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { createLua, vmOfLua } from "../src/embed/internal.ts";
import type { CollectorName } from "../src/embed/types.ts";

const SCRIPT = "bench/pauses.lua";
const SIZES = [20, 200];
/** Enough for two collections of the larger heap. The smaller gets as many, so that noise has the same chances. */
const FRAMES = 5000;

interface Figures {
  readonly frames: string;
  readonly pauses: number[];
}

function measure(collector: CollectorName, megabytes: number): Figures {
  let frames = "";
  const pauses: number[] = [];
  const lua = createLua({ libs: "all", collector, stdout: (text) => (frames += text) });
  lua.globals.set("arg", [megabytes, FRAMES]);
  lua.globals.set("clock", () => performance.now());
  lua.globals.set("begin", () => {
    vmOfLua(lua).stats.onCollection = ({ pauseMs }) => pauses.push(pauseMs);
  });
  lua.run(readFileSync(SCRIPT));
  return { frames, pauses: pauses.sort((a, b) => a - b) };
}

function printRow(engine: string, { frames, pauses }: Figures): void {
  const [live, longest, mean] = frames.split("\t").map(Number);
  const spread = [0.5, 0.99, 1].map(
    (share) => pauses[Math.ceil(share * pauses.length) - 1]?.toFixed(2) ?? "",
  );
  const cells = [
    engine,
    live.toFixed(0),
    pauses.length || "",
    ...spread,
    longest.toFixed(1),
    mean.toFixed(2),
  ];
  console.log(`| ${cells.join(" | ")} |`);
}

const [collector, size] = parseArgs({ allowPositionals: true }).positionals;
if (collector) console.log(JSON.stringify(measure(collector as CollectorName, Number(size))));
else {
  const output = (command: string, ...args: string[]): string =>
    execFileSync(command, args, { encoding: "utf8" });
  console.log(
    "| collector | live MB | pauses | median | 99% | longest | longest frame | mean frame |",
  );
  console.log(`|${" --- |".repeat(8)}`);
  for (const megabytes of SIZES) {
    for (const name of ["incremental", "full"])
      printRow(
        name,
        JSON.parse(output(process.execPath, process.argv[1], name, `${megabytes}`)) as Figures,
      );
    printRow("lua5.4", {
      frames: output("lua5.4", SCRIPT, `${megabytes}`, `${FRAMES}`),
      pauses: [],
    });
  }
}
