import { describe, expect, test } from "vitest";
import { SHORTAGES, exhaust } from "../fuzz/exhaustion.ts";
import { type Configuration, Subject } from "../fuzz/subject.ts";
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

test("a VM that is over its limit after a step gets a whole collection before any error", () => {
  const subject = new Subject({ mode: "staged", tier: "interpreter" });
  const { allocator, garbage, stats } = subject.vm;
  const source = `
    heap, spare = {}, ("x"):rep(1e5)
    for i = 1, 5e4 do heap[i] = {} end
    function spin() for _ = 1, 10 do end end spin()`;
  subject.run(source, 1e6);
  // As a box leaves it, which may go over the limit since it cannot fail.
  allocator.isOverdrawn = true;
  garbage.collect();
  subject.run("spare = nil", 100);
  allocator.limit = allocator.usedBytes + allocator.externalBytes - 5e4;
  allocator.requestCollection();
  const ends: boolean[] = [];
  stats.onCollection = ({ endsCollection }) => ends.push(endsCollection);
  expect(subject.callGlobal("spin", 100)).toBe("returned");
  expect(ends).toEqual([false, true]);

  allocator.limit = allocator.usedBytes / 2;
  allocator.isOverdrawn = true;
  allocator.requestCollection();
  expect(subject.callGlobal("spin", 100)).toBe('failed "not enough memory"');
  expect(ends).toEqual([false, true, true]);
});
