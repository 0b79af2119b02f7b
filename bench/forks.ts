/** `npm run bench:forks`: the time to fork, save and restore a VM, and the memory that many forks leave. */

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type * as Library from "../src/index.ts";

const PACKAGE = pathToFileURL("dist/node.js").href;
const { Lua } = (await import(PACKAGE)) as typeof Library;

/** About 46 KB of source, which leaves its functions and their tables behind. */
const LIBRARY = readFileSync("bench/general/compiler.lua", "utf8");
/** It goes on after a collection, since garbage must not count towards the size. */
const FILL = `heap = {}
  repeat
    while collectgarbage("count") < ... * 1024 do
      local zone = {}
      for i = 1, 1000 do zone[i] = { id = i, name = "entity " .. #heap * 1000 + i, position = { i * 0.5, 1.5 } } end
      heap[#heap + 1] = zone
    end
    collectgarbage()
  until collectgarbage("count") >= ... * 1024`;

function median(count: number, work: () => void): number {
  const times = Array.from({ length: count }, () => {
    const started = performance.now();
    work();
    return performance.now() - started;
  });
  return times.sort((a, b) => a - b)[count >> 1];
}

const report = (what: string, figure: number, unit = "ms"): void =>
  console.log(`| ${what} | ${figure.toPrecision(3)} ${unit} |`);

const loaded = new Lua({ stdout() {} });
loaded.globals.set("arg", [1]);
loaded.run(`library = load(...) library()`, { args: [LIBRARY] });
report(
  "new Lua() and close",
  median(5000, () => new Lua().close()),
);
report(
  "fork and close, with a 46 KB library",
  median(5000, () => loaded.fork().close()),
);
report(
  "the same, with no fork closed before",
  median(50, () => loaded.fork()),
);
const before = process.memoryUsage.rss();
for (let count = 0; count < 100_000; count++) loaded.fork().close();
report("growth over 100,000 forks", (process.memoryUsage.rss() - before) / 2 ** 20, "MB");

for (const megabytes of [10, 100]) {
  const options = { limits: { memory: Infinity } };
  const lua = new Lua(options);
  lua.run(FILL, { args: [megabytes] });
  let saved = lua.snapshot();
  report(
    `fork and close, ${megabytes} MB`,
    median(5, () => lua.fork().close()),
  );
  report(
    `fork with none closed before, ${megabytes} MB`,
    median(5, () => lua.fork()),
  );
  report(
    `snapshot, ${megabytes} MB`,
    median(3, () => (saved = lua.snapshot())),
  );
  report(
    `restore, ${megabytes} MB`,
    median(3, () => Lua.restore(saved, options).close()),
  );
}
