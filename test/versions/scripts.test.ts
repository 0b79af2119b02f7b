/** Every script in the folder of a version prints what its `-->` comments say, in that version and in C Lua's. */

import { describe, expect, test } from "vitest";
import { outputOf } from "../support/built.ts";
import { Workspace } from "../support/cli.ts";
import { needsLua } from "../support/requirements.ts";
import { linesOf, scriptsIn } from "../support/scripts.ts";

const SETUPS = [
  { tier: "interpreter" },
  { tier: "compiled" },
  ...(process.env.NEAP_TEST_ALL
    ? [
        {},
        { gcStress: true, nurserySize: 4 },
        ...["boxed", "nan", "self2", "wide-stack", "pointers", "wide-slots"].flatMap((floats) => [
          { floats, tier: "interpreter" },
          { floats, tier: "compiled" },
        ]),
      ]
    : []),
];

const work = new Workspace();

describe.for(["5.1", "5.5"])("Lua %s", (version) => {
  const scripts = scriptsIn(new URL(`${version}/`, import.meta.url));

  describe.for(SETUPS)("with %j", (setup) => {
    const suited = scripts.filter(({ isHeavy }) => !(isHeavy && "gcStress" in setup));
    test.for(suited)("$name", ({ source, expected }) => {
      expect(linesOf(outputOf(source, "script.lua", { ...setup, version }))).toEqual(expected);
    });
  });

  test.for(scripts.filter(({ suitsInstalledLua }) => suitsInstalledLua))(
    "$name in C Lua",
    (script, context) => {
      needsLua(context, version);
      const path = work.write("script.lua", script.source);
      const { stdout, status } = work.run(`lua${version}`, [path]);
      expect([linesOf(stdout), status]).toEqual([script.expected, 0]);
    },
  );
});
