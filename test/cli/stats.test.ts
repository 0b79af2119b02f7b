/** `--stats` and `--stats-json`, and what they show about the float modes and the collector. */

import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import type { Stats } from "../../src/runtime/stats.ts";
import { Workspace } from "../support/cli.ts";

const work = new Workspace();

function statsOf(source: string, ...options: string[]): Stats {
  expect(work.neap([...options, "--stats-json", "stats.json", "-e", source]).stderr).toBe("");
  return JSON.parse(readFileSync(work.path("stats.json"), "utf8"));
}

test.for([
  ["x = 1", 0],
  ["error 'no'", 1],
  ["os.exit(2)", 2],
  ["os.exit(2, true)", 2],
  ["while true do end", 3],
] as const)("the table is printed after %s", ([source, status]) => {
  const args = ["--stats", "--floats", "boxed", "--timeout", "500ms", "-e", source];
  const stderr = expect.stringMatching(/floats +mode +boxed\n.*\ncompiler +functions compiled/s);
  expect(work.neap(args)).toEqual({ status, stdout: "", stderr });
});

test("the JSON has the documented fields", () => {
  const number = expect.any(Number);
  expect(statsOf("collectgarbage()")).toMatchObject({
    version: 1,
    mode: "staged",
    floats: { registerAllocated: 0, heapAllocated: 0, nurseryFlushes: number },
    heap: { allocatedBytes: number, liveBytes: number, peakBytes: number },
    gc: { collections: 1, totalMs: number, maxPauseMs: number },
    compiler: { functionsCompiled: 0 },
  });
});

describe("a sum of ten million floats", () => {
  const TERMS = 1e7;
  const FEW = TERMS * 0.002;

  function floatsOf(mode: string, term: string, ...options: string[]): Stats["floats"] {
    const source = `local sum = 0.0 for _ = 1, ${TERMS} do sum = sum + ${term} end`;
    return statsOf(source, "--tier", "interpreter", "--floats", mode, ...options).floats;
  }

  test("boxes every result in boxed, and few in nursery", () => {
    expect(floatsOf("boxed", "1.5").heapAllocated).toBeGreaterThanOrEqual(TERMS);
    expect(floatsOf("nursery", "1.5").heapAllocated).toBeLessThan(FEW);
  });

  test.for(["self1", "staged"])("allocates nothing in %s", (mode) => {
    expect(floatsOf(mode, "1.5")).toMatchObject({ heapAllocated: 0, registerAllocated: 0 });
  });

  test("near 1e-30 boxes every result in self1, and few in staged", () => {
    expect(floatsOf("self1", "1e-30").heapAllocated).toBeGreaterThanOrEqual(TERMS);
    expect(floatsOf("staged", "1e-30").heapAllocated).toBeLessThan(FEW);
  });

  test("flushes as often as --nursery-size says", () => {
    const { nurseryFlushes } = floatsOf("nursery", "1.5", "--nursery-size", "1000");
    expect(nurseryFlushes / (TERMS / 1000)).toBeCloseTo(1, 1);
  });
});

test("endless garbage, cycles included, runs in flat memory", () => {
  const garbage = (rounds: number): string => `
    for i = 1, ${rounds} do
      local a = { name = "item " .. i, size = i * 1e-30 }
      a.other = { a, function() return a end, coroutine.wrap(print) }
    end`;
  const [short, long] = [30_000, 300_000].map((rounds) => statsOf(garbage(rounds)).heap);
  expect(long.allocatedBytes).toBeGreaterThan(9 * short.allocatedBytes);
  expect(long.peakBytes).toBeLessThan(1.25 * short.peakBytes);
});

test("--gc-stress takes a step after every allocation, which under full is a whole collection", () => {
  const collections = (...flags: string[]) =>
    statsOf("for _ = 1, 100 do x = {} end", "--gc-stress", ...flags).gc.collections;
  expect(collections("--collector", "full")).toBeGreaterThanOrEqual(100);
  expect(collections()).toBeGreaterThanOrEqual(10);
});
