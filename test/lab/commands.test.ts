/** `inspect`, `modes`, and what all the commands do with bad input. */

import { expect, test } from "vitest";
import { modeNames } from "../../src/value/modes.ts";
import { Workspace } from "../support/cli.ts";
import { widthOf } from "./support.ts";

const workspace = new Workspace();
workspace.write("a.lua", "print(1)");
workspace.write("broken.lua", "x = = 1");

test("modes lists every mode", () => {
  const { stdout, status } = workspace.neap(["modes"]);
  const listed = stdout.split("\n").map((line) => line.split(" ")[0]);
  expect([status, listed]).toEqual([0, expect.arrayContaining([...modeNames()])]);
  expect(widthOf(stdout)).toBeLessThanOrEqual(100);
});

test.each([
  ["-1.5", [/bits 0xbff8000000000000/, /^nun +0xbff9000000000000 +word$/m, /^boxed .* heap$/m]],
  ["1e-30", [/^staged +0x-{8}\w{8} +fp register$/m, /^self1 .* heap$/m, /^single .* lossy/m]],
  ["-0.0", [/The float -0\.0/, /^self2-zero .* shared box$/m]],
  ["inf", [/^self3 .* heap$/m, /^self4 .* word$/m]],
  ["0x800000000000", [/The integer/, /^staged +0x0004000000000000 +word$/m, /^nan .* heap$/m]],
])("inspect %s", (number, patterns) => {
  const { stdout } = workspace.neap(["inspect", number]);
  for (const pattern of patterns) expect(stdout).toMatch(pattern);
  expect(widthOf(stdout)).toBeLessThanOrEqual(100);
});

test.each([
  ["compare", "no script given"],
  ["compare missing.lua", "cannot open missing.lua: no such file"],
  ["compare .", "not a regular file"],
  ["compare --modes boxed,self9 a.lua", `'self9' (known: ${modeNames().join(", ")}`],
  ["compare --mode boxed a.lua", "unknown option '--mode' (known: --modes"],
  ["compare --runs", "--runs needs a value"],
  ["compare --runs 0 a.lua", "--runs needs a whole number"],
  ["compare --nursery-size 1e9 a.lua", "--nursery-size needs a whole number"],
  ["compare --live-heap 0,5G a.lua", "--live-heap needs sizes"],
  ["compare --timeout soon a.lua", "--timeout needs a time"],
  ["compare --tier fast a.lua", "unknown tier 'fast'"],
  ["compare --collector full,young a.lua", "unknown collector 'young' (known: full, incremental)"],
  ["compare --html no/page.html a.lua", "cannot write no/page.html"],
  ["profile --json out --html ./out a.lua", "both the JSON and the page"],
  ["compare --json a.lua a.lua", "it is the script"],
  ["profile --floats self1+stack a.lua", "unknown float mode"],
  ["profile --floats self1@2000 a.lua", "the N of self1@N must be a whole number"],
  ["inspect --lua 5.2 1", "unknown version of Lua '5.2'"],
  ["profile broken.lua", "broken.lua:1:"],
  ["inspect", "needs one number"],
  ["inspect 1..2", "not a number"],
  ["modes all", "no arguments"],
])("%s is refused in one line", (command, message) => {
  const { stdout, stderr, status } = workspace.neap(command.split(" "));
  expect([status, stdout, stderr]).toEqual([1, "", expect.stringMatching(/^neap: .*\n$/)]);
  expect(stderr).toContain(message);
});

test("a command explains its options", () => {
  const { stdout, status } = workspace.neap(["compare", "--help"]);
  expect([status, stdout]).toEqual([0, expect.stringContaining("--live-heap")]);
});
