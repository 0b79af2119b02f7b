import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { needsLua } from "../support/requirements.ts";
import { shrink } from "./shrink.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Bundled, which runs several times faster than the source does under vitest. */
function fuzz(options: string): { status: number | null; output: string } {
  const command = ["scripts/run.js", "fuzz", "test/fuzz/main.ts", "--seed", "0"];
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [...command, ...options.split(" ")],
    {
      cwd: ROOT,
      encoding: "utf8",
    },
  );
  return { status, output: stdout + stderr };
}

test("generated programs agree across tiers and modes, and with C Lua", (context) => {
  needsLua(context);
  const { status, output } = fuzz("--kind programs --count 60 --modes staged,wide-stack,nan");
  expect(status, output).toBe(0);
  expect(output).toContain(" 60 programs compared with C Lua");
  expect(output).toMatch(/[1-9]\d* bail-outs \(guard\)/);
});

test.for(["5.1", "5.5"])("programs for Lua %s agree with its C Lua", (version, context) => {
  needsLua(context, version);
  const { status, output } = fuzz(`--lua ${version} --kind programs --count 20 --modes staged`);
  expect(status, output).toBe(0);
  expect(output).toContain(" 20 programs compared with C Lua");
});

test("Lua 5.1 reads patterns, formats and numerals as lua5.1 does", (context) => {
  needsLua(context, "5.1");
  const { status, output } = fuzz("--lua 5.1 --kind inputs --count 500");
  expect(status, output).toBe(0);
  expect(output.match(/ 500 inputs \(/g)).toHaveLength(3);
});

test("mutated inputs give a result or a Lua error, as in C Lua", (context) => {
  needsLua(context);
  const { status, output } = fuzz("--kind inputs --count 1000");
  expect(status, output).toBe(0);
  expect(output.match(/ 1000 inputs \(/g)).toHaveLength(6);
});

test("programs go on alike in forks and from snapshots", () => {
  const { status, output } = fuzz("--kind transfers --count 16 --modes staged --compiled 20");
  expect(status, output).toBe(0);
  expect(output).toMatch(/[1-9]\d* snapshots restored/);
  expect(output).toMatch(/[1-9]\d* jobs forked or restored/);
});

test("a forged snapshot gives a working VM or an error", () => {
  const { status, output } = fuzz("--kind forgeries --count 250");
  expect(status, output).toBe(0);
  expect(output).toMatch(/[1-9]\d* forgeries that restore/);
  expect(output).toMatch(/[1-9]\d* forged jobs that restore/);
});

test("random uses of the host's API keep to the model", () => {
  const { status, output } = fuzz("--kind host --count 200");
  expect(status, output).toBe(0);
  expect(output).toContain(" 200 sequences of the host's calls");
  for (const done of [
    "objects searched",
    "writes to views that landed",
    "contexts checked",
    "jobs forked or restored",
    "slices used up",
  ])
    expect(output).toMatch(new RegExp(`[1-9]\\d* ${done}`));
});

test("a build that shows hidden members is a finding, with a shrunk sequence", () => {
  const library = "test/fuzz/host/faulty-library.js";
  const { status, output } = fuzz(`--kind host --count 50 --findings 1 --library ${library}`);
  expect(status, output).toBe(1);
  const [finding] = output.trim().split("\n\n");
  expect(finding).toContain("no planted secret is reached");
  expect(finding).toContain(".userdata(object1");
  expect(finding.split("\n").length).toBeLessThan(12);
});

test("the parse tables agree with nearley", () => {
  const { status, output } = fuzz("--kind parsers --count 4000");
  expect(status, output).toBe(0);
  expect(output).toContain(" 4000 sources given to both parsers");
});

test("a mistyped option is refused", () => {
  const { status, output } = fuzz("--count many");
  expect(status).toBe(2);
  expect(output).toContain("--count takes a whole number");
});

test("shrinking drops statements, opens blocks and simplifies expressions", () => {
  const source = [
    "local a = 1",
    "for i = 1, 3 do",
    "  if a then",
    "    show(a)",
    "  else",
    "    show(a)",
    "  end",
    "  x = (a + (culprit * 2))",
    "end",
  ].join("\n");
  expect(shrink(source, (text) => text.includes("culprit"))).toBe("x = (culprit * 2)");
});
