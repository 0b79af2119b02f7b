import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { expect, test } from "vitest";
import { CHROMIUM, CHROMIUM_FLAGS } from "../support/chromium.ts";
import { canRun, needs } from "../support/requirements.ts";
import { TIERS } from "./support.ts";

const PAGE = `<!doctype html><link rel="icon" href="data:,"><script type="module">
  const logged = [];
  console.log = (line) => logged.push(line);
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
      logged.splice(0),
    ];
  }
  const results = [];
  for (const tier of ${JSON.stringify(TIERS)}) results.push(await tryTier(tier).catch(String));
  fetch("/results", { method: "POST", body: JSON.stringify(results) });
</script>`;

test("the bundle runs in Chromium", async (context) => {
  needs(context, "chromium", canRun(CHROMIUM, "--version"));
  const bundle = readFileSync(new URL("../../dist/index.js", import.meta.url));
  const server = createServer(async (request, response) => {
    if (request.url === "/results") server.emit("results", await json(request));
    const [type, body] = request.url === "/index.js" ? ["javascript", bundle] : ["html", PAGE];
    response.writeHead(200, { "content-type": `text/${type}; charset=utf-8` }).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const profile = mkdtempSync(join(tmpdir(), "neap-chromium-"));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const browser = spawn(CHROMIUM, [...CHROMIUM_FLAGS, `--user-data-dir=${profile}`, url], {
    stdio: "ignore",
    detached: true,
  });
  const exited = once(browser, "exit");
  context.onTestFinished(async () => {
    // Its helper processes would go on writing to the profile.
    process.kill(-browser.pid!, "SIGKILL");
    await exited;
    server.close();
    rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  });

  const noFiles = "x: this host has no files or processes";
  const expected = [75025, "module", "TimeoutError", "time", noFiles, ["é\t1.5", "ab"]];
  const [results] = await Promise.race([once(server, "results"), exited]);
  expect(results).toEqual(TIERS.map(() => expected));
});
