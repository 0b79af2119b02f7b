import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { neap, outputOf } from "../support/built.ts";
import { needsLua } from "../support/requirements.ts";
import { brokenProgram, tracingScript } from "./broken-lines.ts";
import { repeat } from "./helpers.ts";

/** The lines that a hook sees in a function's body, which starts on line 2. */
function linesOf(body: string): string {
  const program = `local up = 1 return function(a, b, c, ...)\n${body}\nend`;
  return outputOf(tracingScript([program]), "lines", {}).split("\n")[0];
}

// Each of these is what Lua 5.4.8 reports.
test.each([
  ["the line that opens a table", "local t = {\nx = a,\n}", "2 3 5"],
  ["the end of a call in a field", "local t = {\nx = a(\n),\n}", "2 3 4 6"],
  ["a constant condition", "if a then end\nwhile false do\nend", "2 3 5"],
  [
    "the end that closes an upvalue",
    "while a do\nlocal x\nb = function() return x end\nbreak\nend",
    "2 3 4 5 6 7",
  ],
  [
    "the label that closes one",
    "do local x\nb = function() return x end\ngoto out end\n::out::\nb = 1",
    "2 3 4 5 6 7",
  ],
  ["a break after until", "while a do repeat\nuntil a\nbreak\nend", "2 3 4 6"],
  ["nothing for until true", "repeat\nb = 1\nuntil true", "3 5"],
  ["locals that share a nil", "local x\nlocal y\nb = 1", "2 4 5"],
  ["a constant operand", "b = 1 -\na", "3 2 4"],
  [
    "the first line under a large frame",
    `b = { ${repeat(20, () => "a, ")} a(${repeat(200, () => "a, ")} a) }`,
    "2 3",
  ],
])("a line hook sees %s", (_, body, lines) => {
  expect(linesOf(body)).toBe(lines);
});

test("a line hook sees each line of long constant data", () => {
  const lines = linesOf(`b = {\n${repeat(300, (n) => `k${n} = ${n},\n`)}}`);
  expect(lines).toBe(repeat(303, (n) => `${n + 2} `).trim());
});

test("generated programs have the line events and the active lines of lua5.4", (context) => {
  needsLua(context);
  const programs = Array.from({ length: 300 }, (_, seed) => brokenProgram(seed));
  const script = tracingScript(programs);
  const expected = spawnSync("lua5.4", ["-"], { input: script, encoding: "utf8" }).stdout.split(
    "\n",
  );
  const actual = outputOf(script, "lines", {}).split("\n");
  expect(actual).toHaveLength(2 * programs.length + 1);
  // docs/compatibility.md lists what may differ, and a few of the programs have that.
  const differing = programs.filter((_, at) =>
    [2 * at, 2 * at + 1].some((line) => actual[line] !== expected[line]),
  );
  expect(differing.length).toBeLessThanOrEqual(programs.length / 100);
});

test("an error has the line of the last `..` of a chain, or of the `)` around a field", () => {
  const lua = new neap.Lua();
  expect(() => lua.run("return 'a' ..\n'b' ..\n{}", { name: "=s" })).toThrow(/^s:2: /);
  expect(() => lua.run("print((x.y)\n)", { name: "=s" })).toThrow(/^s:1: /);
});

test("a snapshot names a waiting chain by the line of its first `..`", () => {
  const lua = new neap.Lua();
  lua.run(`local t = setmetatable({}, { __concat = function() return coroutine.yield() end })
    step = coroutine.wrap(function() return "a" ..
      "b" .. t end)
    step()`);
  const bytes = lua.snapshot();
  expect(Buffer.from(bytes).includes("\x02\x06concat\x00")).toBe(true);
  expect(neap.Lua.restore(bytes).run("return step('c')")).toBe("ac");
});
