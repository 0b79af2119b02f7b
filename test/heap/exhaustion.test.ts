import { describe, expect, test } from "vitest";
import { SHORTAGES, exhaust } from "../fuzz/exhaustion.ts";
import type { Configuration } from "../fuzz/subject.ts";
import { WORKLOADS } from "./workloads.ts";

const CONFIGURATIONS: Configuration[] = [
  { mode: "staged", tier: "interpreter", nurserySize: 3 },
  { mode: "staged", tier: "auto", heat: 3 },
  { mode: "wide-stack", tier: "interpreter" },
];

describe.each(SHORTAGES)("a VM that is short of %s at any point", (shortage) => {
  // Over the three shortages, each workload meets each configuration.
  const cases = Object.keys(WORKLOADS).map((name, index) => ({
    name,
    configuration: CONFIGURATIONS[(index + SHORTAGES.indexOf(shortage)) % CONFIGURATIONS.length],
  }));
  test.each(cases)("stays sound and usable: $name", ({ name, configuration }) => {
    const { points, output } = exhaust(WORKLOADS[name], configuration, shortage);
    expect(output.at(-1)).toBe("returned");
    expect(points).toBeGreaterThan(3);
  });
});
