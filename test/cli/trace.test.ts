/** `--trace-jit` and `--dump-wasm`. */

import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Workspace } from "../support/cli.ts";

const work = new Workspace();
const script = work.write(
  "sum.lua",
  `local function twice(x) return x + x end
  local function total(steps)
    local sum = 0
    for i = 1, 2000000 do sum = sum + twice(steps[i // 1500000]) end
    return sum
  end
  print(total { [0] = 1, 0.25 })`,
);

test("--trace-jit says what was compiled, inlined and discarded, and why", () => {
  const { stdout, stderr } = work.neap(["--trace-jit", script]);
  expect(stdout).toBe("3249998.5\n");
  expect(
    stderr
      .replace(/\d+ bytes/, "N bytes")
      .split("\n")
      .slice(0, 3),
  ).toEqual([
    expect.stringContaining(
      "[jit] compiled sum.lua:2 (N bytes): quick code, for a hot loop at sum.lua:4",
    ),
    "[jit]   inlined sum.lua:1 at sum.lua:4 (call)",
    "[jit] discarded sum.lua:2: bail-out 'loopEntry' at sum.lua:4 (getUpvalue)",
  ]);
});

test("--dump-wasm writes each version as a valid module, and prints nothing", () => {
  expect(work.neap(["--dump-wasm", "out/wasm", script]).stderr).toBe("");
  const names = readdirSync(work.path("out/wasm"));
  expect(names).toContain("1-sum.lua-2.wasm");
  for (const name of names)
    expect(WebAssembly.validate(readFileSync(work.path(`out/wasm/${name}`)))).toBe(true);
});

test("--dump-wasm refuses a folder that it cannot make, before the script runs", () => {
  const { stdout, stderr, status } = work.neap(["--dump-wasm", `${script}/wasm`, script]);
  expect([stdout, status]).toEqual(["", 1]);
  expect(stderr).toMatch(/^neap: cannot write sum.lua\/wasm: /);
});
