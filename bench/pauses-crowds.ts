/** `npm run bench:crowds`: the longest pause beside each crowd of `pauses-crowds.lua`. Words pick crowds. */

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { createLua, vmOfLua } from "../src/embed/internal.ts";

const SOURCE = readFileSync("bench/pauses-crowds.lua");

/** The least is shown, since noise can only make the longest pause longer. */
const RUNS = 3;

interface Crowd {
  readonly name: string;
  readonly count: number;
}

/** The longest pause, and the longest frame, which includes finalizers. */
function measure(crowd: number): number[] {
  const lua = createLua({ libs: "all" });
  const held: unknown[] = [];
  let [collections, longest] = [0, 0];
  vmOfLua(lua).stats.onCollection = ({ pauseMs, endsCollection }) => {
    longest = Math.max(longest, pauseMs);
    collections += Number(endsCollection);
  };
  lua.globals.set("clock", () => performance.now());
  lua.globals.set("collections", () => collections);
  lua.globals.set("begin", () => void (collections = longest = 0));
  lua.globals.set("hostFunction", () => () => {});
  lua.globals.set("hold", (value: unknown) => void held.push(value));
  const frame = lua.run<number>(SOURCE, { args: [crowd] });
  return [longest, frame];
}

const { values: options, positionals: words } = parseArgs({
  allowPositionals: true,
  options: { crowd: { type: "string" } },
});
if (options.crowd) console.log(JSON.stringify(measure(Number(options.crowd))));
else {
  console.log(`| crowd | how many | longest pause | longest frame |\n|${" --- |".repeat(4)}`);
  for (const [index, { name, count }] of createLua({}).run<Crowd[]>(SOURCE).entries()) {
    if (words.length > 0 && !words.some((word) => name.includes(word))) continue;
    const args = [process.argv[1], "--crowd", `${index + 1}`];
    const runs = Array.from(
      { length: RUNS },
      () => JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" })) as number[],
    );
    const times = runs[0].map((_, column) => Math.min(...runs.map((run) => run[column])));
    const cells = [name, count.toLocaleString("en"), ...times.map((time) => time.toFixed(1))];
    console.log(`| ${cells.join(" | ")} |`);
  }
}
