import { expect, test, vi } from "vitest";
import { readHex } from "../../src/kernel/hex.ts";

test("every byte reads back, with a Buffer or without", () => {
  const bytes = Array.from({ length: 256 }, (_, byte) => byte);
  const text = Buffer.from(bytes).toString("hex");
  vi.stubGlobal("Buffer", undefined);
  const without = readHex(text);
  vi.unstubAllGlobals();
  expect([[...without], [...readHex(text)]]).toEqual([bytes, bytes]);
});
