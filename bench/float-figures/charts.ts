/** The page's charts, by the name of their file. */
import { barChart } from "../../src/lab/charts/bars.ts";
import { Colour, linearAxis } from "../../src/lab/charts/svg.ts";
import { withInterval } from "./cells.ts";
import type { Survey } from "./survey.ts";

function stagedChart({ floats, general }: Survey): string {
  const bars = [...floats, ...general].map((subject) => {
    const ratio = subject.timeRatio("staged", "boxed");
    const colour = general.includes(subject) ? Colour.grey : Colour.blue;
    return { name: subject.name, ...ratio, text: withInterval(ratio), colour };
  });
  const slowest = Math.max(1.1, ...bars.map(({ value }) => value));
  return barChart({
    title: "staged against boxed: float programs in blue, the others in grey",
    axis: linearAxis("time relative to boxed, with its 95% interval", slowest),
    bars,
    guide: 1,
  });
}

export function chartsOf(survey: Survey): Record<string, string> {
  return { "floats-staged": stagedChart(survey) };
}
