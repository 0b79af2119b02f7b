/** Where the kernel does the driver's work, the results and the fuel do not depend on which of them did it. */

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { DEFAULT_MODE } from "../src/value/modes.ts";
import { Subject } from "./fuzz/subject.ts";

const SCRIPTS = [
  "errors/repeated-handlers.lua",
  "library/table/through-metamethods.lua",
  "metatables/concat-chains.lua",
];

function observe(source: string, slice?: number): unknown[] {
  const subject = new Subject({ mode: DEFAULT_MODE, tier: "interpreter", slice });
  // What a collection costs depends on the size of the heap.
  const ending = subject.run(`local print, collectgarbage = show, debug.gethook ${source}`, 1e7);
  return [ending, subject.fuelUsed, subject.shown];
}

// With a slice of one step, the kernel never has the fuel for a short cut.
test.for(SCRIPTS)("%s", (name) => {
  const source = readFileSync(new URL(`scripts/${name}`, import.meta.url), "latin1");
  const byKernel = observe(source);
  expect(byKernel[0]).toBe("returned");
  expect(observe(source, 1)).toEqual(byKernel);
});
