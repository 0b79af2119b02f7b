/** Each published result beside ours, in one table. */
import { formatBytes, formatCount, formatRatio, formatShare } from "../../src/lab/format.ts";
import { median } from "../../src/lab/statistics.ts";
import { code, keptBy, nearOne, span, withInterval } from "./cells.ts";
import { markdownTable } from "./markdown.ts";
import { meanRatio, Subject } from "./subject.ts";
import { NARROW_MODES, SUM_LOOP_MODES, type Survey } from "./survey.ts";

type Comparison = [published: string, source: string, ours: string];

function countOf<Item>(items: readonly Item[], holds: (item: Item) => boolean): string {
  return `${items.filter(holds).length} of ${items.length} programs`;
}

function nurseryResults({ sumLoop, floats, arrays, general }: Survey): Comparison[] {
  const counts = SUM_LOOP_MODES.map((mode) => sumLoop.heapFloats(mode));
  const left = (each: Subject): number => each.heapFloats("nursery") / each.heapFloats("boxed");
  const speedUps = floats.map((each) => each.timeRatio("boxed", "nursery").value);
  return [
    [
      "A sum of 10^8 terms allocates 200,000,006 floats boxed, 40,008 with a nursery and 10 with a wide stack",
      "Kawai, Table 2",
      counts.map(formatCount).join("; "),
    ],
    [
      "The nursery removes over 99.8% of heap floats (96% on `plot`)",
      "Kawai, Table 2",
      `over 99.8% on ${countOf(floats, (each) => left(each) < 0.002)}; ` +
        `at worst ${formatShare(1 - Math.max(...floats.map(left)), 1)}`,
    ],
    [
      "With its matrix in an unboxed array, `gauss` loses 99.96% of them",
      "Kawai, Table 2",
      arrays.map((each) => `${each.name}: ${formatShare(1 - left(each), 1)}`).join("; "),
    ],
    [
      "It runs float programs 1.2 to 2.0 times as fast, and others at most 3% slower",
      "Kawai, Table 1",
      `${span(speedUps)} times as fast; others take ` +
        `${withInterval(meanRatio(general, "nursery", "boxed"))} of the time`,
    ],
  ];
}

function selfTaggingResults({ floats, general, profiles }: Survey): Comparison[] {
  const bytes = (each: Subject, mode: string): number => each.stats(mode).heap.allocatedBytes;
  const likeNan = (mode: string): string =>
    countOf(floats, (each) => bytes(each, mode) - bytes(each, "nun") < bytes(each, "boxed") / 100);
  const clustered = countOf(
    profiles,
    ({ census }) => census.histogram().zeros + nearOne(census) >= 0.99 * census.total,
  );
  return [
    [
      "Computed floats cluster at 0 and from 1.1e-19 to 3.7e19",
      "Melançon, Figure 5",
      `at least 99% of them do in ${clustered}`,
    ],
    [
      "Self-tagging allocates almost exactly as little as NaN-boxing",
      "Melançon, Figure 6",
      `\`self1\` does on ${likeNan("self1")}, \`staged\` on ${likeNan("staged")}`,
    ],
    [
      "One tag takes 0.87 to 1.01 of NuN-boxing's time on non-float programs, 0.94 to 1.28 on float programs",
      "Melançon, Figure 9",
      [general, floats].map((group) => withInterval(meanRatio(group, "self1", "nun"))).join("; "),
    ],
  ];
}

function otherResults({ liveHeaps, floats, profiles }: Survey): Comparison[] {
  const loss = (each: Subject): string =>
    `${formatRatio(each.timeRatio("boxed", "self1").value)} with ${formatBytes(each.liveHeapBytes)}`;
  const mantissa = floats
    .filter(({ name }) => name === "mbrot" || name === "placement")
    .map((each) => `${withInterval(each.timeRatio("mantissa", "boxed"))} on ${code(each.name)}`);
  const narrow = NARROW_MODES.map((name) =>
    formatShare(median(profiles.map(({ census }) => keptBy(census, name) / census.total)), 1),
  );
  return [
    [
      "Boxing loses more as the live heap grows",
      "Melançon, Figure 12",
      `time against \`self1\`: ${loss(liveHeaps[0])}, ${loss(liveHeaps[liveHeaps.length - 1])}`,
    ],
    [
      "`mantissa` is slower than boxing on mbrot and nucleic",
      "Melançon, Figures 13 and 14",
      `time against \`boxed\`: ${mantissa.join(", ")}`,
    ],
    [
      "In 32 bits, one tag keeps 3.1e-5 to 1.3e5, and two keep 4.7e-10 to 8.6e9",
      "Melançon, Figure 15",
      `that is ${narrow.join(" and ")} of the median program's floats`,
    ],
  ];
}

export function summaryTable(survey: Survey): string {
  return markdownTable("lll", [
    ["published", "source", "neap"],
    ...nurseryResults(survey),
    ...selfTaggingResults(survey),
    ...otherResults(survey),
  ]);
}
