/** The statistics and the text of a comparison, from made-up runs. */

import { expect, test } from "vitest";
import type { Series, Success } from "../../src/lab/compare/experiment.ts";
import { summarise } from "../../src/lab/compare/results.ts";
import { resultsAsText } from "../../src/lab/compare/text.ts";
import { formatBytes, formatShare, shortCount } from "../../src/lab/format.ts";
import { pairedRatio, verdictOf } from "../../src/lab/statistics.ts";
import type { Stats } from "../../src/runtime/stats.ts";
import { parseMode } from "../../src/value/modes.ts";
import { widthOf } from "./support.ts";

function run(ms: number, figure: number, text: string): Success {
  const stats = {
    floats: { heapAllocated: figure, registerAllocated: figure, nurseryFlushes: figure },
    wideIntegers: { heapAllocated: 0, registerAllocated: 0 },
    heap: { allocatedBytes: figure, liveBytes: figure, peakBytes: figure },
    gc: { collections: figure, totalMs: ms, maxPauseMs: ms },
  } as Stats;
  const timeline = { startBytes: 0, endBytes: 0, endMs: ms, collections: [] };
  return { status: "ok", ms, processorMs: ms, stats, timeline, output: { digest: text, text } };
}

function report(runsByMode: Record<string, Success[]>, file = "a.lua"): string {
  const all = Object.entries(runsByMode).map(([name, runs]): Series => ({
    mode: parseMode(name),
    liveHeapBytes: 0,
    runs,
  }));
  const modes = all.map(({ mode }) => mode);
  const script = { file, args: [] };
  const experiment = { script, modes, liveHeaps: [0], tier: "interpreter", timeoutMs: 1 } as const;
  return resultsAsText(summarise(experiment, all)).join("\n");
}

const timed = (...times: number[]): Success[] => times.map((ms) => run(ms, 0, ""));

test("a ratio's interval is Student's, over the logarithms of each round's ratio", () => {
  // The logarithms are -1, 0 and 1, so their standard deviation is 1.
  const { value, low = 0, high = 0 } = pairedRatio([2 / Math.E, 3, 4 * Math.E], [2, 3, 4]);
  const halfWidth = 4.303 / Math.sqrt(3);
  expect([value, Math.log(low), Math.log(high)]).toEqual(
    [1, -halfWidth, halfWidth].map((each) => expect.closeTo(each, 6)),
  );
  expect(verdictOf(pairedRatio([1], [2]))).toBe("one run");
});

test("says which differences are within noise", () => {
  const text = report({
    boxed: timed(100, 200, 150),
    nursery: timed(90, 215, 140),
    nan: timed(50, 101, 74),
    mantissa: timed(110, 221, 164),
  });
  expect(text).toContain("Within noise of boxed: nursery.");
  expect(text).toMatch(/^nan .* 0\.50 +0\.49-0\.51 +faster$/m);
  expect(text).toMatch(/^mantissa .* 1\.10 .* slower$/m);
});

test("does not blame a mode for output that changes from run to run", () => {
  const text = report({ boxed: [run(1, 0, "a"), run(1, 0, "b")] });
  expect(text).toContain("Output differs between runs of the same mode (boxed)");
});

test("fits 100 columns without cutting a figure, however long the names and numbers", () => {
  const runs = (ms: number, text: string): Success[] =>
    [ms, ms + 1].map((each) => run(each, 1_234_567_890, text.repeat(300)));
  const modes = { "self2-zero+wide-stack": runs(59_000, "a"), single: runs(29_000, "b") };
  const text = report(modes, "folder/".repeat(30));
  expect(widthOf(text)).toBeLessThanOrEqual(100);
  expect(text).toMatch(/1\.23G .* 1\.15 GiB .* faster$/m);
});

test("rounding never hides a remainder, nor adds a fourth digit", () => {
  const shares = [0, 1, 999_999, 1_000_000].map((part) => formatShare(part, 1_000_000));
  expect(shares).toEqual(["0%", "<0.01%", ">99.99%", "100%"]);
  expect([999, 999_999, 12_345].map(shortCount)).toEqual(["999", "1M", "12.3k"]);
  expect([999, 1020, 3 << 20].map(formatBytes)).toEqual(["999 B", "1 KiB", "3 MiB"]);
});
