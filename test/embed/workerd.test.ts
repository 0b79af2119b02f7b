/** The build for workerd, with a clock that stands still as a deployed worker's does. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, expect, test, vi } from "vitest";
import type * as Library from "../../src/index.ts";
import { ROOT, Workspace } from "../support/cli.ts";

const MIB = 1 << 20;
const work = new Workspace();

// Node cannot import Wasm as workerd does.
const bundle = readFileSync(join(ROOT, "dist/workerd.js"), "utf8").replace(
  /^import (\w+) from "(.*\.wasm)";/gm,
  (_, name, file) =>
    `const ${name} = new WebAssembly.Module(process.getBuiltinModule("node:fs")` +
    `.readFileSync(${JSON.stringify(join(ROOT, "dist", file))}));`,
);
const path = work.path(work.write("dist/workerd.mjs", bundle));
const { Lua } = (await import(pathToFileURL(path).href)) as typeof Library;

vi.spyOn(performance, "now").mockReturnValue(1000);
afterAll(() => void vi.restoreAllMocks());

test.for([
  [{ time: 50 }, /limits\.time cannot hold.*'fuel'/],
  [{ cpu: 50, fuel: 1e6 }, /limits\.cpu cannot hold.*'fuel'/],
  [{ memory: 64 * MIB }, /limits\.memory must be at most 41943040/],
  [{ memory: Infinity }, /limits\.memory must be at most/],
] as const)("refuses %o wherever limits are given", async ([limits, message]) => {
  const lua = new Lua();
  const callee = lua.load("return 1");
  for (const use of [
    () => new Lua({ limits }),
    () => lua.run("", { limits }),
    () => lua.runAsync("", { limits }),
    () => lua.call(callee, [], { limits }),
    () => lua.callAsync(callee, [], { limits }),
    () => lua.coroutine(callee, { limits }),
    () => lua.fork({ limits }),
    () => Lua.restore(lua.snapshot(), { limits }),
  ])
    await expect(async () => use()).rejects.toThrow(message);
});

test("keeps the limits that it accepts", () => {
  const lua = new Lua({ limits: { memory: 40 * MIB, fuel: 1e5, time: Infinity } });
  expect(() => lua.run("while true do end")).toThrow(/fuel/);
});

test.for(["sandbox", "all"] as const)("fits an isolate by default, with libs %s", (libs) => {
  const lua = new Lua({ libs });
  const fill =
    "local t = {} pcall(function() for i = 1, 200 do t[i] = ('x'):rep(1e6) end end) return #t";
  expect(lua.run(fill)).toBeLessThan(34);
  lua.close();
});

test.for([
  "while true do end",
  "while true do ready() end",
  "while true do string.rep('x', 1e6) end",
  "string.find(('a'):rep(1e4), '.-.-.-.-b')",
])("runAsync lets a signal stop %s", async (source) => {
  const lua = new Lua();
  lua.globals.set("ready", async () => {});
  const stopped = lua.runAsync(source, { signal: AbortSignal.timeout(10) });
  await expect(stopped).rejects.toMatchObject({ name: "TimeoutError" });
});

test("os.clock goes on", () => {
  const source = "local start = os.clock() repeat until os.clock() > start + 0.01 return true";
  expect(new Lua().run(source, { limits: { fuel: 1e7 } })).toBe(true);
});
