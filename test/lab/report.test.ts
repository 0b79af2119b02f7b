/** The statistics and the text of a comparison, from made-up runs. */

import { expect, test } from "vitest";
import { conclusionOf } from "../../src/lab/compare/conclusion.ts";
import { defaultTierNote, inDefaultTier } from "../../src/lab/compare/default-tier.ts";
import { resultsAsHtml } from "../../src/lab/compare/html.ts";
import { summarise, type Results, type Series } from "../../src/lab/compare/results.ts";
import { dueInRound } from "../../src/lab/compare/rounds.ts";
import { resultsAsText } from "../../src/lab/compare/text.ts";
import { formatBytes, formatShare, shortCount } from "../../src/lab/format.ts";
import type { Success } from "../../src/lab/measure.ts";
import { spreadOf } from "../../src/lab/pauses.ts";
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
  const [pauses, output] = [spreadOf([]), { digest: text, text }];
  return { status: "ok", ms, stats, timeline, pauses, output };
}

const machine = { processor: "Z80", cores: 1, system: "CP/M", engine: "Node v0", neap: "9.9" };

function resultsOf(runsByMode: Record<string, Success[]>, file = "a.lua"): Results {
  const all = Object.entries(runsByMode).map(([name, runs]): Series => ({
    mode: parseMode(name.replace(" #2", "")),
    copy: name.endsWith(" #2") ? 2 : 1,
    collector: "full",
    liveHeapBytes: 0,
    runs,
  }));
  const modes = all.map(({ mode }) => mode);
  const script = { file, args: [] };
  const settings = { collectors: ["full"], liveHeaps: [0], tier: "interpreter" } as const;
  return summarise({ script, modes, ...settings, version: "5.4", machine, timeoutMs: 1 }, all);
}

const report = (...given: Parameters<typeof resultsOf>): string =>
  resultsAsText(resultsOf(...given)).join("\n");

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

const [LEVEL, NOISY] = [timed(100, 100, 100), timed(90, 100, 111)];
const [HALF, TWICE] = [timed(50, 50, 50), timed(200, 200, 200)];

test.each([
  [
    {
      boxed: LEVEL,
      nan: HALF,
      nun: timed(49, 51, 51),
      single: timed(9, 9, 9),
      staged: timed(60, 60, 60),
    },
    "nan is fastest, at 0.50 (0.50 to 0.50) of the time of boxed; nun is within noise of it; staged, the default, takes 0.60",
  ],
  [
    { staged: LEVEL, boxed: TWICE, nan: NOISY },
    "no mode beats staged: boxed is slower, at 2.00 (2.00 to 2.00) of its time, and nan is within noise",
  ],
  [
    { boxed: LEVEL, nan: HALF, nun: timed(10, 40, 160) },
    "nan takes 0.50 (0.50 to 0.50) of the time of boxed; nun may be faster still, but the runs vary too much to tell",
  ],
  [{ boxed: LEVEL, nan: NOISY }, "the runs cannot tell nan from boxed"],
  [
    { boxed: timed(100), nan: timed(50) },
    "nan took 0.50 of the time of boxed, but one run cannot tell that from noise",
  ],
  [
    { nan: LEVEL, "nan #2": HALF },
    "nan takes 100 ms, and there is no other mode's time to compare with",
  ],
  [
    { boxed: LEVEL, single: NOISY.map(({ ms }) => run(ms, 0, "other")) },
    "the runs cannot tell single (lossy) from boxed; the output differs in single (lossy)",
  ],
])("concludes no more than the runs show: %#", (runs, expected) => {
  expect(conclusionOf(resultsOf(runs))).toBe(`In the interpreter, ${expected}.`);
});

test("repeats the modes that matter in the default tier, and says what is left of the difference", () => {
  const results = resultsOf({
    boxed: LEVEL,
    self1: NOISY,
    nan: HALF,
    mantissa: TWICE,
    staged: NOISY,
  });
  const again = inDefaultTier(results);
  expect([again?.tier, again?.runs]).toEqual(["auto", 3]);
  expect(again?.modes.map(({ name }) => name)).toEqual(["boxed", "nan", "mantissa", "staged"]);
  const defaultTier = resultsOf({ boxed: timed(10, 10, 10), nan: timed(9, 10, 11.1) });
  expect(defaultTierNote({ ...results, defaultTier })).toMatch(
    /boxed takes 10 ms instead of 100 ms\. Relative to it, nan goes from 0\.50 to 1\.00 \(within noise\)\.$/,
  );
});

test("says how many runs would settle a row, and they do", () => {
  const [boxed, nan] = [timed(100, 100, 100), timed(35, 50, 72)];
  const text = report({ boxed, nan, nun: timed(90, 100, 111) }).replace(/\s+/g, " ");
  expect(text).toContain("--runs 5 should settle nan. Too close to settle in 200 runs: nun.");
  const again = report({ boxed: [...boxed, ...timed(100, 100)], nan: [...nan, ...timed(35, 72)] });
  expect(again).toMatch(/^nan .* faster$/m);
});

test("shows times that agree with their ratio, where the medians would not", () => {
  const text = report({ boxed: timed(400, 460, 1500), nan: timed(594, 330, 1060) });
  expect(text).toMatch(/^boxed .* 651 +1\.00 /m);
  expect(text).toMatch(/^nan .* 592 +0\.91 /m);
});

test("goes on with only the rows that more runs would settle, while there is time", () => {
  const times = {
    base: [100, 100, 100],
    clear: [50, 51, 50],
    near: [35, 50, 72],
    tied: [90, 100, 111],
    "base #2": [35, 50, 72],
  };
  const all = Object.entries(times).map(([name, ms]) => ({
    name,
    mode: { name: name.replace(" #2", "") },
    collector: "full",
    liveHeapBytes: 0,
    runs: timed(...ms),
  }));
  const due = (elapsedMs: number, runs?: number): string[] =>
    dueInRound(all, 3, elapsedMs, runs).map(({ name }) => name);
  expect([due(3000), due(14_000), due(28_000)]).toEqual([Object.keys(times), ["base", "near"], []]);
  expect([due(3000, 3), due(99_000, 4)]).toEqual([[], Object.keys(times)]);
});

test("marks an interval that the chart cuts off, and no other", () => {
  const arrows = (...times: number[]): number => {
    const page = resultsAsHtml(resultsOf({ boxed: timed(100, 100), nan: timed(...times) }));
    // The page has each chart in two widths.
    return (page.match(/<polygon/g)?.length ?? 0) / 2;
  };
  expect([arrows(50, 150), arrows(50, 51)]).toEqual([1, 0]);
});

test("gives the spread of pauses", () => {
  const pauses = spreadOf(Array.from({ length: 200 }, (_, index) => 200 - index));
  expect(pauses).toEqual({
    count: 200,
    minMs: 1,
    medianMs: 100,
    p90Ms: 180,
    p99Ms: 198,
    maxMs: 200,
  });
  const text = report({ boxed: [{ ...run(1, 0, ""), pauses }], nan: timed(1) });
  expect(text).toMatch(/longest\nboxed +200 +100 +180 +198 +200\n(?!nan)/);
});

test("one disturbed run does not set a row's pauses, even as the middle one by time", () => {
  const paused = (ms: number, pauseMs: number): Success => ({
    ...run(pauseMs, 1, ""),
    ms,
    pauses: spreadOf([pauseMs]),
  });
  const [row] = resultsOf({ boxed: [paused(10, 1), paused(20, 9), paused(30, 2)] }).rows;
  expect(row).toMatchObject({
    pauses: spreadOf([2]),
    stats: { gc: { collections: 1, totalMs: 2, maxPauseMs: 2 } },
  });
});

test("advises no more runs to tell a mode from itself", () => {
  const text = report({ boxed: timed(100, 100, 100), "boxed #2": timed(35, 50, 72) });
  expect(text).toMatch(/^boxed #2 .* noise$/m);
  expect(text).toContain("Repeated as a check: boxed #2.");
  expect(text).not.toContain("settle");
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
