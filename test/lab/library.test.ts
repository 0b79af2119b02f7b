/** `neap/lab`, and workloads. */

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import type * as Lab from "../../src/lab/index.ts";
import { ROOT, Workspace } from "../support/cli.ts";
import { readJson } from "./support.ts";

const lab = createRequire(import.meta.url)(join(ROOT, "dist/node-lab.cjs")) as typeof Lab;
const workspace = new Workspace();
const file = (name: string, source: string): string =>
  workspace.path(workspace.write(name, source));

/** A hundred tiny floats come from the host, and a hundred more are stored by a fork. The timer is left running. */
const WORKLOAD = `
  import { LuaError, multi } from ${JSON.stringify(pathToFileURL(join(ROOT, "dist/node.js")))};
  export const options = { floats: "nan", limits: { fuel: 1e6 } };
  export default async (lua, [unit]) => {
    setInterval(() => {}, 1000);
    lua.globals.set("sample", async (i) => multi(i * Number(unit), i));
    lua.globals.set("refuse", () => { throw new LuaError("no", { value: 7 }); });
    await lua.runAsync(\`assert(not io.open and not io.read and select(2, pcall(refuse)) == 7)
      t = {} for i = 1, 100 do local x, j = sample(i) t[j] = x end print(math.random(1e9))\`, { name: "main" });
    const fork = lua.fork();
    fork.run("for i = 1, 100 do t[i] = t[i] * 2 end", { name: "forked" });
    fork.close();
    lua.close();
  };`;
const workload = file("work.mjs", WORKLOAD);

test("compare counts a workload with its host functions and forks, and gives what it writes", async () => {
  const json = workspace.path("out.json");
  const modes = ["self1", "self1@-400"];
  const found = await lab.compare({ workload, args: ["1e-120"], modes, runs: 1, json });
  expect(found).toEqual(readJson(workspace, "out.json"));
  expect(found).toMatchObject({ version: 1, script: workload, tier: "interpreter", lua: "5.4" });
  expect(found.results).toMatchObject([
    { mode: "self1", status: "ok", floats: { heapAllocated: 200 }, sameOutput: true },
    { mode: "self1@-400", status: "ok", floats: { heapAllocated: 0 }, sameOutput: true },
  ]);
});

test("profile traces a workload's floats to lines, from JavaScript and from the command line", async () => {
  const found = await lab.profile({ workload: pathToFileURL(workload), args: ["1e-120"] });
  expect(found).toMatchObject({ status: "ok", recommendation: { mode: "self1@-395+nursery" } });
  const lines = found.lines.map(
    ({ source, line, heapFloats }) => `${source}:${line} ${heapFloats}`,
  );
  expect(lines.sort()).toEqual(["forked:1 100", "main:2 100"]);
  const { status } = workspace.neap(["profile", "--json", "out.json", workload, "1e-120"]);
  const { histogram, windows } = found;
  expect([status, readJson(workspace, "out.json")]).toMatchObject([0, { histogram, windows }]);
});

test("a workload's options choose its libraries and version, and every run gets the same input", () => {
  const source = `exports.options = { libs: "all", version: "5.5", tier: "auto" };
    exports.default = (lua) => lua.run("assert(io.read() == 'one')");`;
  const flags = "compare --modes staged --runs 2 --live-heap 1M --json out.json".split(" ");
  workspace.neap([...flags, workspace.write("input.cjs", source)], { input: "one\n" });
  expect(readJson(workspace, "out.json")).toMatchObject({
    lua: "5.5",
    tier: "auto",
    results: [{ status: "ok", timesMs: [expect.any(Number), expect.any(Number)] }],
  });
});

test("a workload may leave a job waiting, and a coroutine between its slices", async () => {
  const source = `export default async (lua) => {
    await lua.start("require('neap.task').sleep(1e6)").settled();
    lua.coroutine(lua.load("while true do end"), { slice: { fuel: 100 } }).resume();
  };`;
  expect(await lab.profile({ workload: file("game.mjs", source) })).toMatchObject({ status: "ok" });
});

const STOPS = [
  ["export const a = 1;", 1, "cannot load bad.mjs: its default export must be a function"],
  ["export const options = { lib: 1 }; export default () => {};", 1, "options has no 'lib'"],
  ["export default () => { throw new TypeError('oops'); };", 1, "TypeError: oops"],
  ["export default (lua) => lua.run('error(\"boom\", 0)');", 1, "neap: boom"],
  ["export default (lua) => void lua.runAsync('while 1 do end');", 1, "await the run"],
  ["export default (lua) => void lua.runAsync('error(\"late\", 0)');", 1, "neap: late"],
  ["export default () => new Promise(() => setTimeout(() => null.x));", 1, "TypeError"],
  ["export default () => process.exit(0);", 1, "ended before the workload had returned"],
  ["export default () => new Promise(() => {});", 1, "a promise that nothing will settle"],
  [
    "export default (lua) => lua.run('while true do pcall(load[[while 1 do end]]) end');",
    3,
    "time limit",
  ],
  ["export default () => new Promise((done) => setTimeout(done, 1e6));", 3, "time limit exceeded"],
] as const;

// Those after the second each generate a kernel.
test.each(STOPS.slice(0, process.env.NEAP_TEST_ALL ? undefined : 2))(
  "says in a line what stops %s",
  (source, expected, message) => {
    const { status, stderr } = workspace.neap([
      "profile",
      "--timeout=200ms",
      workspace.write("bad.mjs", source),
    ]);
    expect([status, stderr]).toEqual([expected, expect.stringMatching(/^neap: .*\n$/)]);
    expect(stderr).toContain(message);
  },
);

test.each([
  [{}, "options.workload must be the path of a file"],
  [{ workload: () => {} }, "in a process of its own, not a function"],
  [{ workload: "missing.mjs" }, "cannot open missing.mjs: no such file"],
  [{ workload, mode: "boxed" }, "options has no 'mode'"],
  [{ workload, modes: [] }, "options.modes must not be empty"],
  [{ workload, modes: ["self1@x"] }, "must be a whole number from -1023 to 1023"],
  [{ workload, runs: 1.5 }, "options.runs must be a whole number"],
  [{ workload, version: "5.2" }, "options.version must be one of"],
  [{ workload, signal: AbortSignal.abort() }, "aborted"],
])("compare refuses bad options: %#", async (options, message) => {
  await expect(lab.compare(options as Lab.CompareOptions)).rejects.toThrow(message);
});

test("profile writes its page, and refuses a script that does not compile", async () => {
  const html = workspace.path("page.html");
  const { conclusion } = await lab.profile({ workload: file("a.lua", "x = #arg / 2"), html });
  expect(readFileSync(html, "utf8")).toContain(`class="conclusion">${conclusion}<`);
  await expect(lab.profile({ workload: file("a.lua", "x = = 1") })).rejects.toThrow("a.lua:1:");
});

test.runIf(process.env.NEAP_TEST_ALL)(
  "an abort ends a run that is stuck in JavaScript",
  async () => {
    const path = workspace.path("alive.sock");
    const server = createServer().listen(path);
    const stuck = `import { connect } from "node:net";
    export default () => new Promise(() => connect(${JSON.stringify(path)}, () => { for (;;); }));`;
    const stopping = new AbortController();
    const options = { modes: ["staged"], signal: stopping.signal };
    const comparing = lab.compare({ workload: file("stuck.mjs", stuck), ...options });
    const [socket] = await once(server, "connection");
    stopping.abort();
    await expect(comparing).rejects.toThrow("aborted");
    await once(socket.resume(), "close");
    server.close();
  },
);

test("inspect takes a float, an integer or a numeral", () => {
  const modes = ["staged", "self1@-400", "single"];
  expect(lab.inspect(1e-120, { modes })).toMatchObject({
    type: "float",
    modes: [
      { stage: "fp register", word: "0x--------00000031" },
      { stage: "word" },
      { becomes: "0.0" },
    ],
  });
  expect(lab.inspect("-0.0", { modes }).modes[1].stage).toBe("shared box");
  expect(lab.inspect(-2n)).toMatchObject({ type: "integer", bits: "0xfffffffffffffffe" });
  expect(() => lab.inspect("1..2")).toThrow(RangeError);
  expect(() => lab.inspect(1n << 64n)).toThrow("64 bits");
});

test("inspect reads a numeral as its version does", () => {
  const types = (["5.1", "5.4", "5.5"] as const).map((version) =>
    ["42", "0x20000000000001", -(1n << 63n)].map(
      (each) => lab.inspect(each, { version, modes: ["staged"] }).type,
    ),
  );
  const integers = ["integer", "integer", "integer"];
  expect(types).toEqual([["integer", "float", "float"], integers, integers]);
});

test.each(process.env.NEAP_TEST_ALL ? ["5.1", "5.5"] : ["5.1"])(
  "compare and profile run Lua %s",
  (version) => {
    const script = workspace.write(
      "a.lua",
      `assert(_VERSION == "Lua ${version}") t = { arg[1] * 1e-120 }`,
    );
    const run = (...flags: string[]): unknown => {
      workspace.neap([...flags, "--lua", version, "--json", "out.json", script, "3"]);
      return readJson(workspace, "out.json");
    };
    expect(run("profile")).toMatchObject({
      lua: version,
      status: "ok",
      lines: [{ heapFloats: 1 }],
    });
    expect(run("compare", "--runs=1", "--modes=self1@-400")).toMatchObject({
      lua: version,
      results: [{ status: "ok", floats: { heapAllocated: 0 } }],
    });
  },
);

test("modes describes each mode", () => {
  expect(lab.modes()).toContainEqual({
    name: "staged",
    encoding: "self1",
    fallback: "nursery",
    lossy: false,
    description: expect.stringMatching(/^The default\. Self-tagging with one tag\..* fp registers/),
  });
});
