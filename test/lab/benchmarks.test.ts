/** What the default mode promises about heap floats, on every benchmark. */

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { PROGRAMS, type Program } from "../../bench/programs.ts";
import { neap } from "../support/built.ts";

function heapFloats({ file, sizes }: Program, floats: string): number {
  const lua = new neap.Lua({ floats, tier: "interpreter", libs: "all", stdout: () => {} });
  lua.globals.set("arg", [String(sizes.small)]);
  lua.run(readFileSync(file));
  const { heapAllocated } = lua.stats().floats;
  lua.close();
  return heapAllocated;
}

test.each(PROGRAMS)("$name: staged allocates no more than either half alone", (program) => {
  const staged = heapFloats(program, "staged");
  // Nothing allocates fewer than none, which saves most of the runs.
  const halves = staged === 0 ? [0] : ["self1", "nursery"].map((mode) => heapFloats(program, mode));
  expect(staged).toBeLessThanOrEqual(Math.min(...halves));
});

test("hash64 allocates under 1% of what it does boxed", () => {
  const hash = PROGRAMS.find(({ name }) => name === "hash64") as Program;
  expect(heapFloats(hash, "staged")).toBeLessThan(heapFloats(hash, "boxed") / 100);
});
