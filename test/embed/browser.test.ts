import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { CHROMIUM, reportOfPage } from "../support/chromium.ts";
import { canRun, needs } from "../support/requirements.ts";
import { TIERS } from "./support.ts";

const PAGE = `<!doctype html><link rel="icon" href="data:,"><script type="module">
  const logged = [];
  console.log = (line) => logged.push(line);
  const fs = {
    lstatSync: (path) => (path === "/m.lua" ? { mode: 0o100644, size: 8 } : undefined),
    openSync: () => 3,
    readSync: (fd, bytes, start, length, position) =>
      new TextEncoder().encodeInto("return 7".slice(position), bytes.subarray(start)).written,
    closeSync() {},
  };
  async function tryTier(tier) {
    const { Lua } = await import("/index.js");
    const lua = new Lua({ tier, modules: async () => "return 'module'" });
    lua.globals.set("later", (value) => new Promise((resolve) => setTimeout(resolve, 1, value)));
    lua.run("print('é', 1.5) io.write('a') io.write('b')");
    return [
      lua.run("local function f(n) return n < 2 and n or f(n - 1) + f(n - 2) end return f(25)"),
      await lua.runAsync("return later(require 'm')"),
      await lua.runAsync("while true do end", { signal: AbortSignal.timeout(20) }).catch((e) => e.name),
      await lua.runAsync("while true do end", { limits: { time: 20 } }).catch((e) => e.limit),
      new Lua({ tier, floats: "nan", libs: "all" }).run("return select(2, io.open('x'))"),
      await new Lua({ tier, fs, stdin: async () => "6 " }).runAsync("return require 'm' * io.read 'n'"),
      logged.splice(0),
    ];
  }
  const results = [];
  for (const tier of ${JSON.stringify(TIERS)}) results.push(await tryTier(tier).catch(String));
  fetch("/report", { method: "POST", body: JSON.stringify(results) });
</script>`;

test("the bundle runs in Chromium", async (context) => {
  needs(context, "chromium", canRun(CHROMIUM, "--version"));
  const bundle = readFileSync(new URL("../../dist/index.js", import.meta.url));

  const noFiles = "x: this host has no files or processes";
  const expected = [75025, "module", "TimeoutError", "time", noFiles, 42, ["é\t1.5", "ab"]];
  const results = await reportOfPage({ "/": PAGE, "/index.js": bundle });
  expect(results).toEqual(TIERS.map(() => expected));
});
