/** `npm run bench:tasks`: the memory of a waiting task, the time of a switch, and how both grow with the number of tasks. */

import { pathToFileURL } from "node:url";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type * as Library from "../src/index.ts";

const PACKAGE = pathToFileURL("dist/node.js").href;
const { Lua, suspend } = (await import(PACKAGE)) as typeof Library;

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc") as () => void;

const FEW = 10_000;
const TARGETS = { bytes: 2048, microseconds: 2, growth: 12 };

function open(): Library.Lua {
  const lua = new Lua({ limits: { memory: 1 << 30 } });
  lua.globals.set("answered", async () => 1).set("approve", () => suspend());
  lua.run(`task = require "neap.task"`);
  return lua;
}

function report(what: string, figure: number, unit: string, target?: number): void {
  const verdict = target === undefined ? "" : `${target}${figure > target ? ", missed" : ""}`;
  console.log(`| ${what} | ${Number(figure.toPrecision(3))} ${unit} | ${verdict} |`);
}

async function medianMs(count: number, work: () => unknown): Promise<number> {
  const times = [];
  for (let run = 0; run <= count; run++) {
    const started = performance.now();
    await work();
    times.push(performance.now() - started);
  }
  // The first run warms up.
  return times.slice(1).sort((a, b) => a - b)[count >> 1];
}

/** The live bytes of both heaps. The promises are the host's own, so they are made first. */
async function bytesPerTask(wait: string): Promise<number> {
  const lua = open();
  const promises = Array.from({ length: FEW }, () => new Promise(() => {}));
  const sizes: number[] = [];
  const measured = new Promise<void>((resolve) => {
    lua.globals.set("measure", () => {
      collect();
      if (sizes.push(process.memoryUsage().heapUsed + lua.stats().heap.liveBytes) === 2) resolve();
    });
  });
  lua.globals.set("fetch", (_: string, index: number) => promises[index - 1]);
  lua.start(`
    local function wait(i) ${wait} end
    local function spawn(count) for i = 1, count do task.spawn(wait, i) end end
    task.all { function() spawn(1000) end }
    collectgarbage() measure() spawn(${FEW}) collectgarbage() measure()`);
  await measured;
  lua.close();
  return (sizes[1] - sizes[0]) / FEW;
}

/** Each of so many tasks waits so many times. */
function timeTasks(lua: Library.Lua, wait: string, tasks: number, waits: number): Promise<number> {
  const source = `
    local function body() for _ = 1, ${waits} do ${wait} end end
    local list = {}
    for i = 1, ${tasks} do list[i] = body end
    task.all(list)`;
  return medianMs(5, () => lua.runAsync(source));
}

console.log("| what | figure | at most |\n| --- | --: | --: |");
for (const [name, wait] of [
  ["a timer", "task.sleep(3600)"],
  ["a promise", "fetch('item' .. i % 8, i)"],
  ["an answer", "approve()"],
])
  report(`a task that waits for ${name}`, await bytesPerTask(wait), "bytes", TARGETS.bytes);

const lua = open();
for (const [name, wait] of [
  ["`sleep(0)`", "task.sleep(0)"],
  ["a promise", "answered()"],
]) {
  const ms = await timeTasks(lua, wait, 100, 1000);
  report(`a switch, at ${name}`, ms / 100, "µs", TARGETS.microseconds);
  const [few, many] = [await timeTasks(lua, wait, FEW, 3), await timeTasks(lua, wait, 10 * FEW, 3)];
  report(`10,000 tasks that each wait thrice at ${name}`, few, "ms");
  report("ten times as many", many / few, "times as long", TARGETS.growth);
}
const joining = "for _ = 1, 1e5 do task.spawn(type, 1):join() end";
report("`spawn` and `join`", (await medianMs(5, () => lua.run(joining))) / 100, "µs");

const actor = lua.coroutine(lua.load("while true do end"), { slice: { fuel: 1 } });
const resume = (): void => {
  for (let count = 0; count < 10_000; count++) actor.resume();
};
report("pausing and resuming a slice", (await medianMs(5, resume)) / 10, "µs");
lua.close();
