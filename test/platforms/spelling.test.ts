import { expect, test } from "vitest";
import { readSpelling, spell } from "../../src/kernel/spelling.ts";

test("every byte reads back, from text that needs no escape", () => {
  const bytes = Uint8Array.from({ length: 1000 }, (_, at) => (at < 256 ? at : (at * at) % 251));
  const spelling = spell(bytes);
  expect(readSpelling(spelling)).toEqual(bytes);
  expect(spelling.text).not.toMatch(/[^ -~]|["'`\\$<]/);
});
