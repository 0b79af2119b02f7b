/** `npm run bench:tools [-- splits | costs [PROGRAMS]]`: how well the profiler splits known times, and what it and coverage cost. */

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type * as Library from "../src/index.ts";
import type * as Tools from "../src/tools/index.ts";
import { PROGRAMS } from "./programs.ts";

const { Lua } = (await import(pathToFileURL("dist/node.js").href)) as typeof Library;
const tools = (await import(pathToFileURL("dist/node-tools.js").href)) as typeof Tools;

const [part, ...chosen] = process.argv.slice(2);

const TIERS = ["interpreter", "auto"] as const;
const COSTED = ["tak", "nbody", "binary-trees", "strings", "json"];
const PIECES = 4;
const REPEATS = 3;
const DRIVER = `local first, second, rounds, which = ...
  local function one(r) return (first(r)) end
  local function two(r) return (second(r)) end
  if which == 1 then for r = 1, rounds do one(r) end
  elseif which == 2 then for r = 1, rounds do two(r) end
  else for r = 1, rounds do one(r) two(r) end end`;

function timed(work: () => unknown): number {
  const started = performance.now();
  work();
  return performance.now() - started;
}

/** The samples in a function of this name, and in all that it has called. */
function samplesUnder({ nodes }: Tools.CpuProfile, name: string): number {
  const under = ({ hitCount, children }: Tools.CpuProfileNode): number =>
    children.reduce((sum, id) => sum + under(nodes[id - 1]), hitCount);
  return nodes.reduce(
    (sum, node) => sum + (node.callFrame.functionName === name ? under(node) : 0),
    0,
  );
}

function measureSplits(tier: Library.Tier): void {
  const lua = new Lua({ tier });
  const spin = (ms: number): void => {
    for (const end = performance.now() + ms; performance.now() < end;);
  };
  const cases = lua.run<[string, number, unknown, unknown][]>(
    readFileSync("bench/tools-splits.lua"),
    {
      args: [spin, (value: number) => value],
    },
  );
  for (const [name, rounds, first, second] of cases) {
    const driver = lua.load(DRIVER, { name: `${name}.lua` });
    const run = (which: number): number => {
      const collectorMs = lua.stats().gc.totalMs;
      const ms = timed(() => driver(first, second, Math.ceil(rounds / PIECES), which));
      return ms - (lua.stats().gc.totalMs - collectorMs);
    };
    for (let piece = 0; piece < PIECES; piece++) [1, 2, 0].forEach(run);
    // A machine's speed drifts, so the three take turns.
    const [times, samples] = [
      [0, 0],
      [0, 0],
    ];
    for (let piece = 0; piece < PIECES; piece++) {
      for (const at of [0, 1]) times[at] += run(at + 1);
      const profiling = tools.cpuProfile(lua);
      [0, 0].forEach(run);
      ["one", "two"].forEach((each, at) => (samples[at] += samplesUnder(profiling.stop(), each)));
    }
    const [known, found] = [times, samples].map(([one, two]) => (100 * one) / (one + two));
    console.log(
      `| ${name} | ${tier} | ${[known, found, found - known].map((each) => each.toFixed(1)).join(" | ")} |`,
    );
  }
}

function measureCosts(): void {
  for (const { name, file, sizes } of PROGRAMS.filter(({ name }) =>
    (chosen.length > 0 ? chosen : COSTED).includes(name),
  )) {
    const run = (
      tier: Library.Tier,
      size: number,
      tool?: (lua: Library.Lua) => Disposable,
    ): number => {
      const lua = new Lua({ libs: "all", tier, stdout() {} });
      lua.globals.set("arg", [`${size}`]);
      tool?.(lua);
      return timed(
        () => (lua.run(readFileSync(file), { name: file, args: [`${size}`] }), lua.close()),
      );
    };
    // The fastest of several runs in turn is the least disturbed.
    const ratios = (
      tier: Library.Tier,
      ...given: ((lua: Library.Lua) => Disposable)[]
    ): string[] => {
      const rounds = Array.from({ length: REPEATS }, () =>
        [undefined, ...given].map((tool) => run(tier, sizes.full, tool)),
      );
      const [plain, ...others] = rounds[0].map((_, at) =>
        Math.min(...rounds.map((round) => round[at])),
      );
      return [`${plain.toFixed(0)} ms`, ...others.map((ms) => (ms / plain).toFixed(3))];
    };
    const cells = [
      ...ratios("auto", tools.cpuProfile),
      ...ratios("interpreter", tools.cpuProfile, tools.coverage),
    ];
    console.log(`| ${name} | ${cells.join(" | ")} |`);
  }
}

if (part !== "costs") {
  console.log("| the first function's share | tier | timed alone | profiled | difference |");
  TIERS.forEach(measureSplits);
}
if (part !== "splits") {
  console.log("| program | auto | profiled | interpreter | profiled | with coverage |");
  measureCosts();
}
