import { expect, test } from "vitest";
import { node } from "../embed/node-process.ts";

const MIB = 2 ** 20;
/** The whole walk takes minutes for each version, so outside CI a few shares of the arguments stand for it. */
const SHARES = process.env.NEAP_TEST_ALL ? 2 : 28;
const WALKS = process.env.NEAP_TEST_ALL
  ? ["5.1", "5.4", "5.5"].flatMap((version) => [0, 1].map((share) => ({ version, share })))
  : [
      { version: "5.4", share: 0 },
      { version: "5.1", share: SHARES / 2 },
    ];

test.concurrent.for(WALKS)(
  "no function of the sandbox escapes a limit, whatever its arguments ($version, share $share)",
  { timeout: 900_000 },
  async ({ version, share }) => {
    // V8's young generation takes up to three semi-spaces, whatever neap holds.
    const flags = ["--expose-gc", "--max-old-space-size=48", "--max-semi-space-size=4"];
    const report = JSON.parse(
      await node(...flags, "test/sandbox/walk.js", `${share}`, `${SHARES}`, version),
    );
    const { names, repeated, faults, keptBytes, grownBytes, lateMs, fuelMs } = report;
    expect(names.length).toBeGreaterThan(110);
    expect(names.join()).toMatch(/gmatch\(\)/);
    expect(names).toEqual(expect.arrayContaining(["json.decode", "host.store", "env.random"]));
    expect(repeated).toBeGreaterThan(200 / SHARES);
    expect(faults).toEqual([]);
    expect(keptBytes.value, keptBytes.where).toBeLessThan(17 * MIB);
    // V8 may fill its 60 MiB with garbage, beside the VM's 16 and the compiled code.
    expect(grownBytes.value, grownBytes.where).toBeLessThan(96 * MIB);
    // These two are processor time, and far above what a metered function takes.
    expect(lateMs.value, lateMs.where).toBeLessThan(400);
    expect(fuelMs.value, fuelMs.where).toBeLessThan(1000);
  },
);
