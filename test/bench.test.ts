/** Every benchmark prints what lua5.4 printed for it. */

import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readExpected } from "../bench/expected.ts";
import { PROGRAMS } from "../bench/programs.ts";
import { outputOf, type Options } from "./support/built.ts";

const MODES = ["staged", "self1", "nursery", "boxed"];
const expected = readExpected();

describe.for(PROGRAMS)("$name", ({ name, file, sizes }) => {
  const run = (size: number, options: Options): string =>
    outputOf(readFileSync(file), file, options, [`${size}`]);

  test.for(MODES)("in %s", (floats) => {
    expect(run(sizes.small, { floats })).toBe(expected[name]?.small);
  });

  test("under gcStress", () => {
    expect(run(sizes.tiny, { gcStress: true })).toBe(expected[name]?.tiny);
  });
});
