/** The entry point of `npm run bench:start`: how long a new process takes to import the package and run a script. */

import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { MARKDOWN } from "./layout.ts";
import { timeProcess } from "./process.ts";

const { values: options } = parseArgs({
  options: {
    /** The folder of a built package. Several take turns. */
    build: { type: "string", multiple: true, default: ["."] },
    node: { type: "string", default: process.execPath },
    runs: { type: "string", default: "15" },
  },
});

/** All but the first load a part of the package. */
const SCRIPTS = {
  "one line": "return 1 + 1",
  "a module": "return require 'neap.json'.encode { 1, 2 }",
  "a syntax error": "return select(2, load 'x = = 1')",
  "a compiled loop": "local sum = 0.0 for i = 1, 2e6 do sum = sum + i * 0.5 end return sum",
};

const PROGRAM = `const start = performance.now();
  const { Lua } = await import(process.argv[1]);
  new Lua().run(process.argv[2]);
  const took = performance.now() - start;
  console.log(took);`;

async function timeStart(build: string, script: string): Promise<number> {
  const entry = pathToFileURL(resolve(build, "dist/node.js")).href;
  const run = await timeProcess([
    options.node,
    "--input-type=module",
    "-e",
    PROGRAM,
    entry,
    script,
  ]);
  if (run.failure) throw new Error(`${build}: ${run.failure}`);
  return Number(run.output);
}

console.log(MARKDOWN.header(options.build).replace("program", "ms"));
for (const [name, script] of Object.entries(SCRIPTS)) {
  const samples = options.build.map((): number[] => []);
  for (let round = 0; round < Number(options.runs); round++)
    for (const [index, build] of options.build.entries())
      samples[index].push(await timeStart(build, script));
  const medians = samples.map((times) => times.sort((a, b) => a - b)[times.length >> 1]);
  console.log(
    MARKDOWN.row(
      name,
      medians.map((median) => median.toFixed(1)),
    ),
  );
}
