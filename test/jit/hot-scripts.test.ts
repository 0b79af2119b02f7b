/** The scripts in test/scripts/hot do to the compiler what their `--jit` comments say. */

import { describe, expect, test } from "vitest";
import { importSource } from "../../scripts/build/bundle.js";
import type * as Internal from "../../src/embed/internal.ts";
import { POLICIES, type Policy } from "../../src/jit/tuning.ts";
import type { JitEvent } from "../../src/jit/event.ts";
import { linesOf, SCRIPTS } from "../support/scripts.ts";

// The package does not export these, and a bundle runs several times faster than the source does here.
const { createLua, vmOfLua } = (await importSource(
  "internal",
  'export * from "./src/embed/internal.ts";',
)) as typeof Internal;

/** The default policy with each call or turn counted a thousand times, so that short loops will do. */
const HASTY: Policy = {
  ...POLICIES.auto,
  callHeat: POLICIES.auto.callHeat / 1000,
  loopHeat: POLICIES.auto.loopHeat / 1000,
  bailouts: Math.ceil(POLICIES.auto.bailouts / 1000),
  perBytes: undefined,
};
/** Compiles all that runs a few times, with every optimisation. */
const EAGER: Policy = { ...HASTY, weighsPayoff: false, isAlwaysThorough: true };
/** Verifying at every allocation takes minutes. So after each compilation the gaps start again at one, and grow. */
const GAP_GROWTH = 1.5;

/** Such as "7 compiled", for the function that starts on line 7. A comment on a line of its own is for a main chunk. */
function expectationsOf(text: string): string[] {
  return text.split("\n").flatMap((line, index) => {
    const [, code, actions] = /^(.*)--jit ([a-z, ]*[a-z])/.exec(line) ?? [];
    return actions?.split(", ").map((action) => `${code ? index + 1 : 0} ${action}`) ?? [];
  });
}

function run(source: Uint8Array, gcStress: boolean) {
  let output = "";
  const events = new Set<string>();
  const requests = { count: 0, next: 0 };
  const traceJit = ({ action, loaded }: JitEvent): void => {
    if (loaded.chunk.name === "@script.lua") events.add(`${loaded.prototype.firstLine} ${action}`);
    if (!gcStress || action !== "compiled") return;
    requests.count = requests.next = 0;
    allocator.requestCollection();
  };
  const stdout = (text: string): void => void (output += text);
  const stress = gcStress && { gcStress, nurserySize: 64 };
  const lua = createLua({ libs: "all", stdout, stderr: () => {}, ...stress }, { traceJit });
  const { compiler, allocator } = vmOfLua(lua);
  compiler.policy = gcStress ? EAGER : HASTY;
  const request = allocator.requestCollection.bind(allocator);
  if (gcStress) {
    allocator.requestCollection = () => {
      if (++requests.count < requests.next) return;
      requests.next = requests.count * GAP_GROWTH;
      request();
    };
  }
  try {
    lua.run(source, { name: "script.lua" });
  } finally {
    lua.close();
  }
  return { output: linesOf(output), events: [...events] };
}

describe.for([
  ["by the default policy", false],
  ["thoroughly, under the heap verifier", true],
] as const)("compiled %s", ([, gcStress]) => {
  test.for(SCRIPTS.filter(({ isHot }) => isHot))("$name", ({ source, expected }) => {
    const wanted = expectationsOf(source.toString());
    const { output, events } = run(source, gcStress);
    expect(output).toEqual(expected);
    expect(events).toEqual(expect.arrayContaining(wanted));
    expect(wanted.filter((each) => /^\d+ compiled$/.test(each))).not.toEqual([]);
  });
});
