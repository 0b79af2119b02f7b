import { expect, test } from "vitest";
import { node } from "../embed/node-process.ts";

const SCRIPT = "test/boundary/memory.js";

// A case throws, or runs out of heap, if the host holds too much.
test.for<string>(JSON.parse(await node(SCRIPT)))("%s", async (name) => {
  await expect(node("--expose-gc", "--max-old-space-size=128", SCRIPT, name)).resolves.toBe("");
});
