/** Every script in test/scripts prints what its `-->` comments say, however neap is set up. */

import { describe, expect, test } from "vitest";
import { DEFAULT_MODE, modeNames, parseMode } from "../src/value/modes.ts";
import { outputOf, type Options } from "./support/built.ts";
import { Workspace } from "./support/cli.ts";
import { needsLua } from "./support/requirements.ts";
import { linesOf, SCRIPTS } from "./support/scripts.ts";

const MIXED_MODES = ["self2+nursery", "mantissa+wide-stack", "nan+nursery", "self1@-400+nursery"];
const MODES = [...modeNames().filter((name) => !parseMode(name).encoding?.round), ...MIXED_MODES];
const STRESSED_MODES = [
  "nursery",
  "wide-stack",
  "staged",
  ...(process.env.NEAP_TEST_ALL ? ["pointers", "wide-slots"] : []),
];

/**
 * Every script in every mode and tier takes minutes, so only CI asks for that. Otherwise the modes
 * besides the default take turns, each at one in so many, except at interpreting the scripts on numbers.
 */
const TURNS = process.env.NEAP_TEST_ALL ? 1 : 12;

const work = new Workspace();

function check(scripts: typeof SCRIPTS, options: Options): void {
  test.for(scripts)("$name", ({ source, expected }) => {
    expect(linesOf(outputOf(source, "script.lua", options))).toEqual(expected);
  });
}

/** Each mode also costs a kernel, so outside CI a few that differ most stand for the rest. */
const USUAL_MODES = [
  DEFAULT_MODE,
  "boxed",
  "nursery",
  "wide-stack",
  "nan",
  "self2",
  "pointers",
  "wide-slots",
  "mantissa+wide-stack",
];

describe.for(TURNS === 1 ? MODES : USUAL_MODES)("in %s", (floats) => {
  const hasTurn = (index: number): boolean =>
    floats === DEFAULT_MODE || (index + MODES.indexOf(floats)) % TURNS === 0;
  const isSlow = ({ name, isHeavy }: (typeof SCRIPTS)[number]): boolean =>
    isHeavy || !name.startsWith("numbers");
  const interpreted = SCRIPTS.filter((script, index) => !isSlow(script) || hasTurn(index));
  const mayBeHeavy = floats === DEFAULT_MODE || TURNS === 1;
  const compiled = SCRIPTS.filter(
    ({ isHeavy }, index) => hasTurn(index) && (mayBeHeavy || !isHeavy),
  );
  describe("interpreted", () => check(interpreted, { floats, tier: "interpreter" }));
  describe("compiled", () => check(compiled, { floats, tier: "compiled" }));
});

/** jit/hot-scripts.test.ts runs the others, with thresholds low enough for them to be compiled. */
const COLD_SCRIPTS = SCRIPTS.filter(({ isHot }) => !isHot);

describe("by default", () => check(COLD_SCRIPTS, {}));

describe.for(STRESSED_MODES)("under gcStress in %s", (floats) => {
  const light = (TURNS === 1 ? SCRIPTS : COLD_SCRIPTS).filter(
    ({ isHeavy }, index) =>
      !isHeavy && (TURNS === 1 || STRESSED_MODES[index % STRESSED_MODES.length] === floats),
  );
  check(light, { floats, gcStress: true, nurserySize: 4 });
});

describe("under lua5.4", () => {
  test.for(SCRIPTS.filter(({ suitsInstalledLua }) => suitsInstalledLua))(
    "$name",
    (script, context) => {
      needsLua(context);
      const { stdout, status } = work.run("lua5.4", [work.write("script.lua", script.source)]);
      expect([linesOf(stdout), status]).toEqual([script.expected, 0]);
    },
  );
});
