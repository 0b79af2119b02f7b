import { expect, test } from "vitest";
import { node } from "./node-process.ts";

const MIB = 1 << 20;

async function measure(scenario: string): Promise<Record<string, number>> {
  return JSON.parse(await node("--expose-gc", "test/embed/memory-growth.js", scenario));
}

test("100,000 runs that return tables and functions leave memory flat", async () => {
  const { js, lua } = await measure("runs");
  expect(js).toBeLessThan(2 * MIB);
  expect(lua).toBeLessThan(MIB / 16);
});

test("handles that JS has dropped do not fill the VM", async () => {
  expect((await measure("heavyHandles")).peak).toBeLessThan(64 * MIB);
});

test("10,000 VMs opened and closed leave memory flat", async () => {
  const { js, resident } = await measure("closedVms");
  expect(js).toBeLessThan(2 * MIB);
  expect(resident).toBeLessThan(100 * MIB);
});

test("1,000 open VMs take under 1 MB each", async () => {
  expect((await measure("openVms")).residentEach).toBeLessThan(1e6);
});
