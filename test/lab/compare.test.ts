import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import type { Stats } from "../../src/runtime/stats.ts";
import { Workspace } from "../support/cli.ts";
import { readJson, runWithJson, widthOf } from "./support.ts";

interface Entry extends Stats {
  copy: number;
  collector: string;
  pauses: { count: number; maxMs: number };
  liveHeapBytes: number;
  status: string;
  error?: string;
  lossy: boolean;
  timesMs: number[];
  sameOutput: boolean;
}

interface Coverage {
  result: { url: string; functions: { functionName: string; ranges: { count: number }[] }[] }[];
}

const workspace = new Workspace();
const compare = runWithJson<{ version: number; results: Entry[] }>;

/** Computes 2,000 floats that `self1` misses. */
const TINY_FLOATS = "local x = 0.0 for i = 1, 1000 do x = x + i * 1e-30 end print(x)";

test("runs eight modes by default, each with its own counts", () => {
  const { stdout, stderr, status, json } = compare(workspace, "compare --runs 1", TINY_FLOATS);
  expect([status, stderr, json.version]).toEqual([0, "", 1]);
  const counts = json.results.map(({ mode, floats }) => [
    mode,
    floats.heapAllocated,
    floats.registerAllocated,
  ]);
  expect(counts).toEqual([
    ["boxed", 2000, 0],
    ["nursery", 0, 2000],
    ["wide-stack", 0, 2000],
    ["self1", 2000, 0],
    ["self4", 0, 0],
    ["nan", 0, 0],
    ["nun", 0, 0],
    ["staged", 0, 2000],
  ]);
  expect(json.results.every((each) => each.sameOutput && each.timesMs.length === 1)).toBe(true);
  expect(stdout).toContain("Output is the same");
  expect(stdout).toContain("One run cannot tell");
  expect(json.results[0].collector).toBe("full");
  expect(widthOf(stdout)).toBeLessThanOrEqual(100);
});

test("gives every run the same input, arguments and random numbers, in rotating order", () => {
  const source = `
    local line, rest = io.read("l", "a")
    local log = io.open("log", "a")
    log:write(line, " ", #rest, " ", arg[1], " ", select(2, ...), " ", math.random(1 << 40), " ")
    log:write(tostring(0.1 + 0.2 == 0.3), "\\n")`;
  const options = { input: `first\n${"x".repeat(300_000)}`, args: ["--runs", "é"] };
  const { json } = compare(workspace, "compare --runs=2 --modes staged,single", source, options);
  const lines = readFileSync(workspace.path("log"), "utf8").trim().split("\n");
  const given = new Set(lines.map((line) => line.replace(/ \w+$/, "")));
  expect([...given]).toEqual([expect.stringMatching(/^first 300000 --runs é \d+$/)]);
  expect(lines.map((line) => line.endsWith("true"))).toEqual([false, true, true, false]);
  expect(json.results.map(({ timesMs }) => timesMs.length)).toEqual([2, 2]);
});

test("runs both collectors against one base, and counts their pauses", () => {
  const source = "local live = {} for i = 1, 2e5 do live[i % 5e4] = { i } end";
  const command = "compare --runs 1 --modes staged --collector both";
  const { stdout, json } = compare(workspace, command, source);
  const [full, incremental] = json.results;
  expect(json.results).toMatchObject([
    { collector: "full", verdict: "baseline", pauses: { count: full.gc.collections } },
    { collector: "incremental", verdict: "one run" },
  ]);
  expect(incremental.pauses.count).toBeGreaterThanOrEqual(incremental.gc.collections);
  expect([full.pauses.count > 0, full.pauses.maxMs]).toEqual([true, full.gc.maxPauseMs]);
  expect(stdout).toMatch(/longest\nWith the full collector:\nstaged .*\nWith the incremental/);
});

test("runs a mode that is named twice as two rows", () => {
  const command = "compare --runs 1 --modes staged,self1+nursery --html page.html";
  const { stdout, json } = compare(workspace, command, TINY_FLOATS);
  expect(json.results).toMatchObject([
    { mode: "staged", copy: 1, verdict: "baseline" },
    { mode: "staged", copy: 2, verdict: "one run", floats: json.results[0].floats },
  ]);
  expect(stdout).toMatch(/^staged .* base\nstaged #2 /m);
  const page = readFileSync(workspace.path("page.html"), "utf8");
  expect(page).toMatch(/>staged<\/th>[^]*>staged #2<\/th>/);
  expect(page.slice(page.indexOf("Time against live heap"))).toContain(">staged #2<");
});

test("no measured process generates a kernel, and the default mode's is not spared any step", () => {
  const env = { NODE_V8_COVERAGE: workspace.path("coverage") };
  compare(workspace, "compare --runs 1 --modes staged,boxed", "local x = 1", { env });
  const processes = readdirSync(env.NODE_V8_COVERAGE).map((name) => {
    const { result } = readJson<Coverage>(workspace, `coverage/${name}`);
    const functions = result.find(({ url }) => url.endsWith("/lab.cjs"))?.functions ?? [];
    return functions.filter(({ ranges }) => ranges[0].count > 0).map((each) => each.functionName);
  });
  const measured = processes.filter((called) => called.includes("runTrial"));
  const kernelSteps = measured.map((called) =>
    ["buildModule", "installModules"].filter((name) => called.includes(name)),
  );
  expect(kernelSteps).toEqual([["installModules"], ["installModules"]]);
  expect(processes.flat()).toContain("buildModule");
});

test("passes on each different standard error once, a failed run's too", () => {
  const source = `
    io.stderr:write("read ", io.open("/dev/stdin"):read("a"), "\\n")
    if 0.1 + 0.2 == 0.3 then os.execute("printf 'too coarse' >/dev/stderr") os.exit(1) end
    assert(io.open("/dev/stdout", "w")):close()`;
  const command = "compare --runs 2 --modes staged,single";
  const { stderr, json } = compare(workspace, command, source, { input: "this" });
  expect(json.results.map(({ status }) => status)).toEqual(["ok", "failed"]);
  expect(stderr).toBe("read this\nread this\ntoo coarse\n");
});

test("reads no more input than the script asks for", async () => {
  const script = workspace.write("line.lua", 'assert(io.read() == "one")');
  const child = workspace.start(["compare", "--modes", "staged", "--runs", "2", script]);
  child.stdin.write("one\n");
  expect((await once(child, "exit"))[0]).toBe(0);
  child.stdin.destroy();
});

test("reports a failure and a timeout in their rows, and goes on", () => {
  const source = `
    if 0.1 + 0.2 == 0.3 then error("too coarse\\27[31m") end
    local before = collectgarbage("count")
    local tiny = before * 1e-30
    while collectgarbage("count") > before do collectgarbage("stop") end`;
  const command = "compare --runs 1 --timeout 500ms --modes single,self1,staged";
  const { stdout, status, json } = compare(workspace, command, source);
  expect(json.results).toMatchObject([
    { mode: "single", status: "failed", sameOutput: false },
    { mode: "self1", status: "timeout" },
    { mode: "staged", status: "ok", sameOutput: true },
  ]);
  expect(stdout).toMatch(/^single \(lossy\) +failed: script.lua:2: too coarse \[31m$/m);
  expect(stdout).toMatch(/^self1 +timed out after 500 ms$/m);
  expect(stdout).toMatch(/^staged .* base$/m);
  expect(status).toBe(0);
});

test.each([
  ["x = = 1", 1, "script.lua:1: unexpected symbol"],
  ["os.exit(7)", 1, "os.exit(7)"],
  ["while true do end", 3, "timed out"],
])("fails when no mode finishes: %s", (source, expected, message) => {
  const { stdout, status } = compare(workspace, "compare --modes staged --timeout 0.3s", source);
  expect([status, stdout]).toEqual([expected, expect.stringContaining(message)]);
});

test("holds the outputs to a lossless mode's, finalizers included", () => {
  const source =
    'print("same") keep = setmetatable({}, { __gc = function() print(1 / #arg[0]) end })';
  const { stdout, json } = compare(workspace, "compare --runs 1 --modes single,staged", source);
  expect(json.results).toMatchObject([
    { lossy: true, sameOutput: false },
    { lossy: false, sameOutput: true },
  ]);
  expect(stdout.replace(/\s+/g, " ")).toContain(
    'between single (lossy) and staged at line 2: "0.10000000149012" instead of "0.1"',
  );
});

test("leaves the live heap out of the counts, which match --stats-json", () => {
  const source = `${TINY_FLOATS} collectgarbage()`;
  const command = "compare --runs 1 --modes staged --nursery-size 100 --live-heap 0,9M";
  const [bare, loaded] = compare(workspace, command, source).json.results;
  expect([bare.liveHeapBytes, loaded.liveHeapBytes]).toEqual([0, 9 << 20]);
  expect(loaded.heap.liveBytes - bare.heap.liveBytes).toBeGreaterThanOrEqual(9 << 20);
  expect(loaded.heap.allocatedBytes).toBe(bare.heap.allocatedBytes);
  expect([bare.gc.collections, loaded.gc.collections]).toEqual([1, 1]);

  const flags = "--tier interpreter --nursery-size 100 --stats-json stats.json script.lua";
  workspace.neap(flags.split(" "));
  const { floats } = readJson<Stats>(workspace, "stats.json");
  expect(floats.nurseryFlushes).toBeGreaterThanOrEqual(19);
  expect([bare.floats, loaded.floats]).toEqual([floats, floats]);
});
