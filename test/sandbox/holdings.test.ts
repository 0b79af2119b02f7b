import { expect, test } from "vitest";
import { node } from "../embed/node-process.ts";

const SCRIPT = "test/sandbox/holdings.js";

test.for<string>(JSON.parse(await node(SCRIPT)))(
  "the host's memory is bounded with %s",
  async (name) => {
    const { ending, grownBytes } = JSON.parse(
      await node("--max-old-space-size=48", "--max-semi-space-size=8", SCRIPT, name),
    );
    expect(ending).toMatch(/^returned$|not enough memory$/);
    expect(grownBytes).toBeLessThan(80 << 20);
  },
);
