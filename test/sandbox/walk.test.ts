import { expect, test } from "vitest";
import { node } from "../embed/node-process.ts";

const MIB = 2 ** 20;
/** Two shares are run. The whole walk takes minutes, so outside CI a function gets a fourteenth of the arguments. */
const SHARES = process.env.NEAP_TEST_ALL ? 2 : 28;

test.concurrent.for([0, SHARES / 2])(
  "no function of the sandbox escapes a limit, whatever its arguments (share %d)",
  { timeout: 900_000 },
  async (share) => {
    // V8's young generation takes up to three semi-spaces, whatever neap holds.
    const flags = ["--expose-gc", "--max-old-space-size=48", "--max-semi-space-size=4"];
    const report = JSON.parse(
      await node(...flags, "test/sandbox/walk.js", `${share}`, `${SHARES}`),
    );
    const { names, repeated, faults, keptBytes, grownBytes, lateMs, fuelMs } = report;
    expect(names.length).toBeGreaterThan(110);
    expect(names.join()).toMatch(/gmatch\(\)/);
    expect(names).toEqual(expect.arrayContaining(["json.decode", "host.store", "env.random"]));
    expect(repeated).toBeGreaterThan(200 / SHARES);
    expect(faults).toEqual([]);
    expect(keptBytes.value, keptBytes.where).toBeLessThan(17 * MIB);
    expect(grownBytes.value, grownBytes.where).toBeLessThan(80 * MIB);
    // These two are processor time, and far above what a metered function takes.
    expect(lateMs.value, lateMs.where).toBeLessThan(400);
    expect(fuelMs.value, fuelMs.where).toBeLessThan(1000);
  },
);
