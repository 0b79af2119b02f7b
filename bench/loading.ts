/** The entry point of `npm run bench:loading`: how long source takes to become a function, with no cache. */

import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { MARKDOWN } from "./layout.ts";
import { type Run, timeProcess } from "./process.ts";

const ENGINES = ["lua5.4", "neap", "wasmoon", "fengari"] as const;
type Engine = (typeof ENGINES)[number];

const { values: options } = parseArgs({
  options: {
    sources: { type: "string", default: "/usr/share/lua/5.4" },
    runs: { type: "string", default: "5" },
  },
});
/** Penlight, LuaUnit and argparse: 606 KB, whatever else is installed. */
const LIBRARY_FILE = /^(pl\/.*|luaunit|argparse)\.lua$/;
const folder = mkdtempSync(join(tmpdir(), "neap-loading-"));

/** Every Lua file of the libraries, each as a function. */
function realSource(): string {
  const names = readdirSync(options.sources, { recursive: true, encoding: "utf8" }).filter((name) =>
    LIBRARY_FILE.test(name),
  );
  const texts = names
    .sort()
    .map((name) => readFileSync(join(options.sources, name), "utf8").replace(/^#.*/, ""));
  return texts.map((text) => `_ = function(...) ${text}\nend\n`).join("");
}

function dataTable(bytes: number): string {
  let text = "return {\n";
  for (let id = 1; text.length < bytes; id++) {
    text += `{id=${id},name="user${id * 7}",score=${(id / 7).toFixed(3)},tags={"a","b${id % 50}"},ok=true,at={${id % 100},${-id}}},\n`;
  }
  return `${text}}`;
}

/** Each prints its times. A comment makes every source new. */
const SCRIPTS = {
  real: `local times = {}
    for round = 1, 10 do
      local text = source .. "--" .. round
      local start = now() assert(load(text, "=real")) times[round] = now() - start
    end
    print(times[1], math.min(table.unpack(times, 6)))`,
  small: `local serial, start = 0
    for _ = 1, 2 do
      start = now()
      for _ = 1, 40000 do serial = serial + 1 load("local a = ... return a + " .. serial)(1) end
    end
    print((now() - start) / 40)`,
  data: `local start = now() assert(#load(source, "=data")() > 0) print(now() - start)`,
  line: "return 1 + 1",
};
const FOR_C_LUA = `source = io.open(arg[1], "rb"):read("a") function now() return os.clock() * 1000 end `;

function write(name: string, text: string): string {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

function commandFor(engine: Engine, script: string, source: string): string[] {
  if (engine === "lua5.4") return [engine, write("c.lua", FOR_C_LUA + script), source];
  return [
    process.execPath,
    "bench/launchers/loading.js",
    engine,
    write("script.lua", script),
    source,
  ];
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

async function succeed(command: string[], watchMemory = false): Promise<Run> {
  const run = await timeProcess(command, watchMemory);
  if (run.failure) throw new Error(`${command.join(" ")}: ${run.failure}`);
  return run;
}

/** Prints a row for each label. The engines take turns, with bare Node before each round. */
async function measure(
  labels: string[],
  script: string,
  text: string,
  figuresOf: (run: Run, bare: Run) => number[],
): Promise<void> {
  const source = write("source.lua", text);
  const samples = ENGINES.map((): number[][] => []);
  const isWatched = script === SCRIPTS.data;
  for (let round = 0; round < Number(options.runs); round++) {
    const bareNode = await succeed([process.execPath, write("empty.mjs", "")], isWatched);
    for (const [index, engine] of ENGINES.entries()) {
      const run = await succeed(commandFor(engine, script, source), isWatched);
      samples[index].push(
        figuresOf(run, engine === "lua5.4" ? { ms: 0, output: "", peakBytes: 0 } : bareNode),
      );
    }
  }
  labels.forEach((label, row) => {
    const cells = samples.map((runs) => median(runs.map((figures) => figures[row])));
    console.log(
      MARKDOWN.row(
        label,
        cells.map((cell) => cell.toFixed(cell < 100 ? 1 : 0)),
      ),
    );
  });
}

const printed = ({ output }: Run): number[] => output.trim().split("\t").map(Number);
const withMemory = (run: Run, bare: Run): number[] => [
  ...printed(run),
  ((run.peakBytes ?? NaN) - (bare.peakBytes ?? NaN)) / 2 ** 20,
];

try {
  const real = realSource();
  const size = `${Math.round(real.length / 1000)} KB of libraries`;
  console.log(MARKDOWN.header(ENGINES).replace("program", "case"));
  await measure([`${size}, first time, ms`, "the same, warm, ms"], SCRIPTS.real, real, printed);
  await measure(["a small new chunk, loaded and run, µs"], SCRIPTS.small, "", printed);
  for (const megabytes of [1, 10]) {
    const labels = [
      `${megabytes} MB data table, loaded and run, ms`,
      "its peak memory above Node, MiB",
    ];
    await measure(labels, SCRIPTS.data, dataTable(megabytes * 1e6), withMemory);
  }
  await measure(
    ["start and one line, ms above Node", "Node itself, ms"],
    SCRIPTS.line,
    "",
    (run, bare) => [run.ms - bare.ms, bare.ms],
  );
} finally {
  rmSync(folder, { recursive: true });
}
